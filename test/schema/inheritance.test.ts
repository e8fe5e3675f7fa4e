import {
  BaseEntity,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { Favoritable, FavoritableMixin, Favorite, Favoritor, mostFavorited, ref } from 'typeorm-favoritor';
import { expectRefusal, label } from '../support/world';
import { entity } from './entity';
import { exercise } from './exercise';
import { expectSettled, ROUTES, schemaOf, useWorkbench } from './workbench';

const bench = useWorkbench();
const Fan = entity('Fan', { favoritor: { cache: true } });
const open = (...entities: any[]) =>
  bench.open({ entities: [Fan, ...entities, Favorite], synchronize: true });
const make = (target: any): Promise<any> => bench.dataSource.manager.save(new target());

describe('single-table inheritance, decorated at the root', () => {
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  @Favoritor({ cache: true })
  @Favoritable({ cache: true })
  class Content {
    @PrimaryGeneratedColumn() id!: number;
  }
  @ChildEntity()
  class Media extends Content {}
  @ChildEntity('moving picture')
  @Favoritable({ scopes: ['favorite', 'watch'] })
  class Video extends Media {}
  @ChildEntity()
  class Clip extends Video {}
  @ChildEntity()
  class Article extends Content {}
  const family = [Clip, Video, Content, Media, Article];

  test.each([
    [Fan, Content],
    [Fan, Clip],
    [Article, Video],
  ])('%p favorites %p', async (favoritor, favoritable) => {
    await exercise(await open(...family), [favoritor], [favoritable]);
    await expectSettled(bench);
  });

  test("rows are stored under the root's name, and listed by their own class or any above it", async () => {
    await open(...family);
    const [fan, clip, media, article] = [
      await make(Fan),
      await make(Clip),
      await make(Media),
      await make(Article),
    ];
    await fan.favoriteMany([clip, media, article]);

    expect(label(await fan.allFavorites())).toEqual([1, 2, 3].map((id) => `Fan:1 favorite Content:${id}`));
    expect(label(await fan.allFavorited())).toEqual(['Clip:1', 'Media:2', 'Article:3']);
    expect(label(await fan.favoritedByType(Media))).toEqual(['Clip:1', 'Media:2']);
    expect(label(await fan.favoritedByType(Video))).toEqual(['Clip:1']);
    expect(await fan.favoritesByType(Media).count()).toBe(2);
    expect(label(await mostFavorited(Video as any))).toEqual([{ entity: 'Clip:1', count: 1 }]);
    expect(await fan.hasFavorited(ref(Content, 1))).toBe(true);
  });

  test("a row's own class gives its rules, even through a ref to the root", async () => {
    await open(...family);
    const [fan, clip, article] = [await make(Fan), await make(Clip), await make(Article)];
    await expectRefusal(fan.favorite(clip, { scope: 'read' }), 'INVALID_SCOPE');
    await expectRefusal(fan.favorite(ref(Content, clip.id), { scope: 'read' }), 'INVALID_SCOPE');
    expect(await fan.favorite(ref(Content, article.id), { scope: 'read' })).not.toBeNull();
  });
});

describe('single-table inheritance, decorated at a child', () => {
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Product {
    @PrimaryGeneratedColumn() id!: number;
  }
  @ChildEntity()
  @Favoritable({ cache: true })
  class Game extends Product {}
  @ChildEntity()
  class BoardGame extends Game {}
  @ChildEntity()
  @Favoritable({ cache: true })
  class Toy extends Product {}
  @ChildEntity()
  class Voucher extends Product {}
  const family = [Product, Game, BoardGame, Toy, Voucher];

  test.each([Game, BoardGame, Toy])('%p is favoritable', async (target) => {
    await exercise(await open(...family), [Fan], [target]);
    await expectSettled(bench);
  });

  test('its undecorated relatives are not', async () => {
    await open(...family);
    const [fan, voucher] = [await make(Fan), await make(Voucher)];
    await expectRefusal(fan.favorite(voucher), 'NOT_FAVORITABLE');
    await expectRefusal(() => fan.favorite(ref(Product, voucher.id)), 'NOT_FAVORITABLE');
    await expectRefusal(fan.favorite(ref(Game, voucher.id)), 'NOT_FOUND');
  });

  test('generate adds its nullable counters as TypeORM would, and reverts their removal', async () => {
    await open(...family);
    const complete = await schemaOf(bench);
    await bench.sql('ALTER TABLE product DROP favoritable_score, DROP favoritable_total');
    await ROUTES.generate!(bench);
    expect(await schemaOf(bench)).toEqual(complete);

    await bench.open({ entities: [Fan, entity('Product'), Favorite] });
    await bench.migrate(await ROUTES.generate!(bench), 'down');
    expect(await schemaOf(bench)).toEqual(complete);
  });
});

test('each entity under a decorated abstract class is a type of its own', async () => {
  @Favoritor({ cache: true })
  @Favoritable({ cache: true })
  abstract class Social {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Entity()
  class Person extends Social {}
  @Entity()
  class Page extends Social {}

  await exercise(await open(Person, Page), [Person], [Page]);
  await expectSettled(bench);
  const [person, page] = [await make(Person), await make(Page)];
  expect(label(await page.favorite(person))).toBe('Page:3 favorite Person:3');
});

test('a subclass that is decorated again keeps the counters of its abstract class', async () => {
  @Favoritable({ cache: true })
  abstract class Counted {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Entity()
  @Favoritable({ scopes: ['favorite'] })
  class Photo extends Counted {}

  await exercise(await open(Photo), [Fan], [Photo]);
  expect(await bench.sql('SELECT favoritable_total FROM photo')).toEqual([
    { favoritable_total: { favorite: 2 } },
  ]);
  await expectSettled(bench);
});

test('a BaseEntity keeps its own methods beside ours', async () => {
  @Entity()
  @Favoritable({ cache: true })
  class Song extends FavoritableMixin(BaseEntity) {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ default: '' }) title!: string;
  }

  await exercise(await open(Song), [Fan], [Song]);
  const song = await Song.create({ title: 'Rain' }).save();
  await (await make(Fan)).favorite(ref(Song, song.id));
  await song.reload();
  expect(song.favoritableCache()).toBe(1);
  await song.remove();
  expect(await Favorite.all()).toEqual([]);
});

test('a soft delete keeps favorites and scores, and hides the row until it is restored', async () => {
  const columns = { gone: DeleteDateColumn({ name: 'Gone At', type: 'timestamptz' }) };
  const Member = entity('Member', { columns, favoritor: { cache: true } });
  const Note = entity('Note', { columns, favoritable: { cache: true } });
  const { manager } = await open(Member, Note);
  await exercise(bench.dataSource, [Member], [Note]);

  const [member, note] = [await make(Member), await make(Note)];
  await member.favorite(note);
  await manager.softDelete(Member, member.id);
  expect(await note.favoritors()).toEqual([]);
  expect(await mostFavorited(Note)).toMatchObject([{ count: 1 }]);
  await expectRefusal(member.favorite(note, { scope: 'again' }), 'NOT_FOUND');
  await expectSettled(bench);
  await manager.restore(Member, member.id);
  expect(await note.favoritors().count()).toBe(1);
});
