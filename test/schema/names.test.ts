import { DefaultNamingStrategy, PrimaryGeneratedColumn } from 'typeorm';
import { configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import type { Options } from '../support/database';
import { expectRefusal } from '../support/world';
import { entity, type Shape } from './entity';
import { exercise } from './exercise';
import { expectSettled, ROUTES, useWorkbench } from './workbench';

const bench = useWorkbench();

class Shouting extends DefaultNamingStrategy {
  override tableName(target: string, given: string | undefined) {
    return `T_${given ?? target}`;
  }
  override columnName(property: string, given: string | undefined) {
    return `C_${(given ?? property).toUpperCase()}`;
  }
}

interface Case {
  options?: Options;
  table?: string;
  fan?: Shape;
  thing?: Shape;
  /** Where the favorites must be. */
  path: string;
}

const CASES: Record<string, Case> = {
  'a schema off the search path': { options: { schema: 'My App' }, path: '"My App".favorites' },
  'an entity in a schema of its own': { thing: { schema: 'My App' }, path: 'public.favorites' },
  'a prefix': { options: { entityPrefix: 'app_' }, path: 'app_favorites' },
  'a naming strategy': { options: { namingStrategy: new Shouting() }, path: '"T_favorites"' },
  'reserved words': {
    table: 'select',
    fan: { name: 'user', columns: { id: PrimaryGeneratedColumn({ name: 'order' }) } },
    thing: { name: 'group', columns: { id: PrimaryGeneratedColumn({ name: 'table' }) } },
    path: '"select"',
  },
  'quotes and placeholders': {
    table: `it's $$ %s \\`,
    fan: { name: '$1 %I fans', favoritor: { cache: true, type: `O'Neil "the" \\ fan $1 :id` } },
    thing: { name: 'Things $$', favoritable: { cache: true, type: 'Shop::Item' } },
    path: `"it's $$ %s \\"`,
  },
  'the longest table name': { table: 'x'.repeat(63), path: 'x'.repeat(63) },
};

const entitiesOf = (fan?: Shape, thing?: Shape) => [
  entity('Fan', { favoritor: { cache: true }, ...fan }),
  entity('Thing', { favoritable: { cache: true }, ...thing }),
];

test.each(Object.entries(CASES))('works with %s', async (_name, { options, table, fan, thing, path }) => {
  configureFavorites({ table });
  const [Fan, Thing] = entitiesOf(fan, thing);
  await bench.open({ ...options, entities: [Fan, Thing, Favorite] });
  await bench.sql('CREATE SCHEMA "My App"');
  await ROUTES['migration:generate']!(bench);

  await exercise(bench.dataSource, [Fan], [Thing]);
  await expectSettled(bench);
  expect(await bench.sql(`SELECT favoritor_id FROM ${path}`)).toEqual([]);
});

test.each([
  ['written', 'events', 'gone'],
  ['opening', 'locked_0', 'latest'],
  ['sources', 'counted_0', 'page'],
])('works with tables named like parts of our own SQL: %s, %s and %s', async (fan, thing, table) => {
  configureFavorites({ table });
  const [Fan, Thing] = entitiesOf(
    { name: fan, favoritable: {}, columns: { id: PrimaryGeneratedColumn({ name: 'scope' }) } },
    { name: thing, columns: { id: PrimaryGeneratedColumn({ name: 'live' }) } },
  );
  await exercise(await bench.open({ entities: [Fan, Thing, Favorite], synchronize: true }), [Fan], [Thing]);
});

test('a double quote in the table setting works where TypeORM can escape it, and is refused elsewhere', async () => {
  const escapes = (await bench.open({})).driver.escape('"') === '""""';
  configureFavorites({ table: 'my "likes"' });
  const [Fan, Thing] = entitiesOf();
  const opening = bench.open({ entities: [Fan, Thing, Favorite], synchronize: true });
  if (escapes) await exercise(await opening, [Fan], [Thing]);
  else await expectRefusal(opening, 'MISCONFIGURED', /without double quotes/);
});

test('everything works after --pretty has reformatted the functions', async () => {
  const [Fan, Thing] = entitiesOf();
  await bench.open({ entities: [Fan, Thing, Favorite] });
  await ROUTES['migration:generate --pretty']!(bench);
  await exercise(bench.dataSource, [Fan], [Thing]);
});

test.each<[string, Options, Options]>([
  ['prefixes', { entityPrefix: 'a_' }, { entityPrefix: 'b_' }],
  ['schemas', { schema: 'a' }, { schema: 'b' }],
])('two applications with different %s keep apart', async (_name, first, second) => {
  const [Fan, Thing] = entitiesOf();
  const entities = [Fan, Thing, Favorite];
  await bench.open({});
  await bench.sql('CREATE SCHEMA a; CREATE SCHEMA b');
  for (const options of [first, second]) {
    const { manager } = await bench.open({ ...options, entities, synchronize: true });
    await (await manager.save(new Fan())).favorite(await manager.save(new Thing()));
  }
  await bench.dataSource.manager.clear(Fan);

  await bench.open({ ...first, entities });
  expect(await (ref(Fan, 1) as any).allFavorited()).toMatchObject([{ favoritableScore: { favorite: 1 } }]);
  await expectSettled(bench);
});

test('a delete cleans up whatever the search path of whoever deletes', async () => {
  const [Fan, Thing] = entitiesOf();
  const { manager } = await bench.open({ entities: [Fan, Thing, Favorite], synchronize: true });
  await (await manager.save(new Fan())).favorite(await manager.save(new Thing()));
  await bench.sql(`SET LOCAL search_path = ''; DELETE FROM public.fan`);
  expect(await Favorite.all()).toEqual([]);
  await expectSettled(bench);
});
