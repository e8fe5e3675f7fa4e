import {
  AfterLoad,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToOne,
  PrimaryGeneratedColumn,
  Raw,
  VirtualColumn,
} from 'typeorm';
import { configureFavorites, Favoritable, Favorite, mostFavorited } from 'typeorm-favoritor';
import { outcomeOf, together } from '../support/concurrency';
import { User } from '../support/entities';
import { testLayout } from '../support/layout';
import { label, useWorld } from '../support/world';

// A list joins TypeORM's query to its own, prepares it, and may share it. None of that may show in its answer.

let computed = () => 'SELECT 1';

@Entity('discs')
@Favoritable({ cache: true, rankBy: ['favorite'] })
class Disc {
  @PrimaryGeneratedColumn() id!: number;
  @OneToOne(() => Cover, (cover) => cover.disc) cover!: object;
  @ManyToOne(() => User) artist!: User;
  @Column('text', { default: 'a', transformer: { to: (tags) => tags, from: (text) => new Set(text) } })
  tags!: Set<string>;
  @VirtualColumn({ query: () => computed() }) extra!: unknown;
  declare readonly hidden: number[];

  @AfterLoad() hide() {
    Object.defineProperty(this, 'hidden', { value: [this.id] });
  }
}
interface Disc extends Favoritable {}

@Entity('covers')
class Cover {
  @PrimaryGeneratedColumn() id!: number;
  @OneToOne(() => Disc, (disc) => disc.cover, { createForeignKeyConstraints: false })
  @JoinColumn()
  disc!: Disc;
}

/** TypeORM calls its key `entity_id`. */
@Entity('entities')
@Favoritable()
class entity {
  @PrimaryGeneratedColumn() id!: number;
}
interface entity extends Favoritable {}

const world = useWorld({ entities: [User, Disc, Cover, entity, Favorite], poolSize: 1 });
let users: User[], discs: Disc[];

beforeEach(async () => {
  computed = () => 'SELECT 1';
  users = await world.makeMany(User, 3);
  await world.dataSource.query('INSERT INTO discs ("artistId") VALUES (1), (1), (1)');
  discs = await world.dataSource.manager.find(Disc, { order: { id: 'ASC' } });
  await users[0]!.favoriteMany(discs);
});

afterEach(() => configureFavorites({ batchLists: false }));

const readThree = async (options = {}) => [
  await users[0]!.favoritedByType(Disc, { ...options, limit: 3 }),
  (await users[0]!.favoritesFeed(Disc, { ...options, limit: 3 })).map(({ entity }) => entity).reverse(),
  (await mostFavorited(Disc, { ...options, limit: 3 })).map(({ entity }) => entity),
];

test('a one-to-one relation that has two rows repeats no entity', async () => {
  await world.dataSource.query('INSERT INTO covers ("discId") VALUES (1), (1)');
  expect(label(await readThree({ relations: { cover: true } }))).toEqual(Array(3).fill(label(discs)));
});

test("the literal 'now' is the time of each read", async () => {
  const where = { id: Raw(() => `'now'::timestamptz = now()`) };
  for (let read = 0; read < 3; read++) {
    expect(await users[0]!.favoritedByType(Disc, { where, limit: 5 })).toHaveLength(3);
    expect(await mostFavorited(Disc, { where })).toHaveLength(3);
  }
});

test("a class's name cannot clash with a column of the list's own", async () => {
  await users[0]!.favorite(await world.make(entity));
  expect(label(await users[0]!.favoritedByType(entity))).toEqual(['entity:1']);
  expect(label(await mostFavorited(entity))).toEqual([{ entity: 'entity:1', count: 1 }]);
});

describe('with batchLists', () => {
  beforeEach(() => configureFavorites({ batchLists: true }));

  test('a second caller has its own sets and hidden properties', async () => {
    await users[1]!.favorite(discs[0]!);
    const [[first], [second]] = (await together(2, (n) => users[n]!.favoritedByType(Disc))) as [
      Disc[],
      Disc[],
    ];
    first!.tags.add('mine');
    first!.hidden.push(0);
    expect([[...second!.tags], second!.hidden, Object.keys(second!).includes('hidden')]).toEqual([
      ['a'],
      [1],
      false,
    ]);
  });

  test('callers share no related entity when relations are loaded by queries of their own', async () => {
    for (const n of [1, 2]) await users[n]!.favorite(discs[n]!);
    const dataSource = await world.open({ relationLoadStrategy: 'query' });
    const options = { relations: { artist: true }, manager: dataSource.manager };
    const [[first], [second]] = (await together(2, (n) => users[n + 1]!.favoritedByType(Disc, options))) as [
      Disc[],
      Disc[],
    ];
    await dataSource.destroy();
    expect(label([first!.artist, second!.artist])).toEqual(['User:1', 'User:1']);
    expect(first!.artist).not.toBe(second!.artist);
  });

  // On Citus no list shares a statement, and a `where` is worked out for every row of the table.
  if (testLayout === 'citus') return;

  test("a subquery that fails for one caller's row fails no other caller", async () => {
    await users[1]!.favorite(discs[0]!);
    const where = { id: Raw((id) => `${id} = (SELECT generate_series(1, ${id}))`) };
    expect(await together(3, (n) => outcomeOf(users[n]!.favoritedByType(Disc, { where })))).toEqual([
      '21000',
      'ok',
      'ok',
    ]);
  });
});

test('a top list whose SQL keeps changing is prepared only so often', async () => {
  for (let n = 0; n < 120; n++) {
    computed = () => `SELECT ${n}`;
    await mostFavorited(Disc);
  }
  expect((await world.dataSource.query('SELECT FROM pg_prepared_statements')).length).toBeLessThanOrEqual(
    100,
  );
});
