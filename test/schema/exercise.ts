import { type DataSource, Not } from 'typeorm';
import {
  Favorite,
  FavoritedBy,
  HasFavorited,
  mostFavorited,
  orderByFavorites,
  ref,
  signRef,
  verifyRef,
} from 'typeorm-favoritor';
import { run } from '../cli/in-process';

/** A class, and the values of two rows to make of it. */
export type Cast = [target: any, first?: object, second?: object];

/** Takes two classes through writes, lists, find operators, rankings, counters and deletes. It leaves no favorite. */
export async function exercise(dataSource: DataSource, [Fan, ...fans]: Cast, [Thing, ...things]: Cast) {
  const { manager } = dataSource;
  const keyOf = (target: any) => dataSource.getMetadata(target).primaryColumns[0]!.propertyName;
  const [fanKey, thingKey] = [keyOf(Fan), keyOf(Thing)];
  const id = (row: any) => row[keyOf(row.constructor)];
  const reload = (row: any) =>
    manager.findOneByOrFail<any>(row.constructor, { [keyOf(row.constructor)]: id(row) });
  const make = async (target: any, values = {}) =>
    reload(await manager.save(Object.assign(new target(), values)));
  const names = (rows: any[]) => rows.map((row) => [row.constructor.name, id(row)]);
  const expectRows = async (found: PromiseLike<any[]>, rows: any[]) =>
    expect(names(await found)).toEqual(names(rows));
  const expectScore = async (row: any, side: string, score: object) => {
    if (dataSource.getMetadata(row.constructor).findColumnWithPropertyName(`${side}Score`))
      expect((await reload(row))[`${side}Score`]).toEqual(score);
  };

  const [ann, bob] = [await make(Fan, fans[0]), await make(Fan, fans[1])];
  const [one, two] = [await make(Thing, things[0]), await make(Thing, things[1])];

  const favorite = await ann.favorite(one);
  await ann.favoriteMany([two]);
  await (ref(Fan, id(bob)) as any).favorite(ref(Thing, id(two)));
  expect(await ann.hasFavoritedMany([one, two])).toEqual([true, true]);
  expect(await Promise.all([bob.hasFavorited(one), two.favoritedBy(bob)])).toEqual([false, true]);
  await expectScore(ann, 'favoritor', { favorite: 2 });
  await expectScore(two, 'favoritable', { favorite: 2 });

  await expectRows(ann.allFavorited(), [one, two]);
  await expectRows(ann.favoritedByType(Thing, { order: 'newest' }), [two, one]);
  await expectRows(ann.favoritedByType(Thing).query('thing').getMany(), [one, two]);
  await expectRows(two.favoritors(), [ann, bob]);
  const { next } = await two.favoritorsByType(Fan).page({ limit: 1 });
  expect(names((await two.favoritorsByType(Fan).page({ after: next })).items)).toEqual(names([bob]));
  await expectRows(Promise.all([favorite.loadFavoritor(), favorite.loadFavoritable()]), [ann, one]);
  expect(await Favorite.forFavoritor(ann).query('favorite').getCount()).toBe(2);
  expect(await bob.favoritesFeed(Thing, { includeOwn: true })).toHaveLength(1);

  await expectRows(manager.findBy(Thing, { [thingKey]: FavoritedBy(bob, Thing) }), [two]);
  await expectRows(manager.findBy(Fan, { [fanKey]: HasFavorited(one, Fan) }), [ann]);
  expect(names(await manager.findBy(Thing, { [thingKey]: Not(FavoritedBy(bob, Thing)) }))).toContainEqual(
    names([one])[0],
  );
  for (const options of [{}, { since: new Date(0) }]) {
    await expectRows(
      orderByFavorites(manager.createQueryBuilder(Thing, 'thing'), options).take(2).getMany(),
      [two, one],
    );
    const top: any[] = await mostFavorited(Thing, options);
    expect(top.map(({ entity, count }) => [id(entity), count])).toEqual([
      [id(two), 2],
      [id(one), 1],
    ]);
  }
  const secret = 's'.repeat(32);
  expect(await ann.hasFavorited(verifyRef(signRef(one, { secret }), [Thing], { secret }))).toBe(true);

  await two.block(bob);
  await expectScore(two, 'favoritable', { favorite: 1 });
  await two.unblock(bob);
  expect(await bob.setFavorites(Thing, [id(one)])).toEqual({ added: 1, removed: 1 });
  expect(await run(dataSource, { name: 'doctor' })).toMatchObject({
    status: 0,
    printed: ['No problems found.'],
  });

  await manager.remove(await reload(bob));
  await expectScore(one, 'favoritable', { favorite: 1 });
  await manager.remove(await reload(one));
  await expectScore(ann, 'favoritor', { favorite: 1 });
  await expectRows(ann.allFavorited(), [two]);
  await ann.unfavorite(two);
  expect(await Favorite.all().count()).toBe(0);
}
