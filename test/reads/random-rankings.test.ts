import fc from 'fast-check';
import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  Not,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  ALL_SCOPES,
  Favoritable,
  Favorite,
  FavoritedBy,
  Favoritor,
  HasFavorited,
  mostFavorited,
  orderByFavorites,
  ref,
} from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { SEED } from '../support/seed';

// Rankings and find operators on random data, against plain queries that read every row.

const VOTES = { up: 1.5, 'vote: down': -0.25 };
const SCOPES = Object.keys(VOTES);

@Entity('users')
@Favoritor()
class User {
  @PrimaryColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
interface User extends Favoritor {}

abstract class Ranked {
  @Column({ default: 0 }) shelf!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => User, { createForeignKeyConstraints: false }) owner!: User | null;
}

/** Has an index for every ranking that is asked for. Its own order must not affect any. */
@Entity('items', { orderBy: { shelf: 'DESC' } })
@TableInheritance({ column: { type: 'text', name: 'kind' } })
@Favoritable({ cache: true, rankBy: [...SCOPES, VOTES] })
class Item extends Ranked {
  @PrimaryColumn() id!: number;
  @OneToMany(() => Part, (part) => part.item) parts!: Part[];
}

@ChildEntity()
class Gadget extends Item {}

@Entity('parts')
class Part {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Item, { createForeignKeyConstraints: false }) item!: Item;
}

/** Has counters and no index. */
@Entity('songs')
@Favoritable({ cache: true })
class Song extends Ranked {
  @PrimaryColumn() id!: number;
}

/** Has no counters, and a key that sorts as text. */
@Entity('tags')
@Favoritable()
class Tag extends Ranked {
  @PrimaryColumn() id!: string;
}

const db = useDatabase({ entities: [User, Item, Gadget, Part, Song, Tag, Favorite] });
const sql = (text: string, values?: unknown[]): Promise<any[]> => db.dataSource.query(text, values);

const CLASSES: { target: any; type: string; table: string; isOfClass: string }[] = [
  { target: Item, type: 'Item', table: 'items', isOfClass: 'true' },
  { target: Gadget, type: 'Item', table: 'items', isOfClass: `e.kind = 'Gadget'` },
  { target: Song, type: 'Song', table: 'songs', isOfClass: 'true' },
  { target: Tag, type: 'Tag', table: 'tags', isOfClass: 'true' },
];
const [USERS, ROWS] = [5, 12];
const dayOf = (day: number) => new Date(Date.UTC(2024, 0, day));

const user = fc.integer({ min: 1, max: USERS });
const row = fc.integer({ min: 1, max: ROWS });
const scope = fc.constantFrom(...SCOPES);
const day = fc.integer({ min: 1, max: 3 });

const data = fc.record({
  favorites: fc.array(fc.record({ user, row, scope, day }), { maxLength: 60, size: 'max' }),
  blocks: fc.array(fc.record({ user, row, scope: fc.oneof(scope, fc.constant(ALL_SCOPES)) }), {
    maxLength: 3,
  }),
  softDeleted: fc.array(row, { maxLength: 4 }),
  gone: fc.array(row, { maxLength: 3 }),
});
type Data = typeof data extends fc.Arbitrary<infer T> ? T : never;

/** Gives each of the three tables the same rows and favorites. Rows that are `gone` leave their favorites behind. */
async function store({ favorites, blocks, softDeleted, gone }: Data): Promise<void> {
  await sql(`DELETE FROM favorites; DELETE FROM users; DELETE FROM parts;
    DELETE FROM items; DELETE FROM songs; DELETE FROM tags`);
  await sql(`INSERT INTO users SELECT generate_series(1, ${USERS});
    INSERT INTO parts SELECT n, n / 3 FROM generate_series(1, ${3 * ROWS}) n;
    INSERT INTO items (id, shelf, "ownerId", kind)
      SELECT n, n % 3, nullif(n % 4, 0), CASE n % 2 WHEN 0 THEN 'Gadget' ELSE 'Item' END
      FROM generate_series(${ROWS}, 1, -1) n;
    INSERT INTO songs (id, shelf, "ownerId") SELECT id, shelf, "ownerId" FROM items;
    INSERT INTO tags (id, shelf, "ownerId") SELECT id, shelf, "ownerId" FROM items`);

  for (const { target, table } of CLASSES.filter(({ target }) => target !== Gadget)) {
    const rowOf = (id: number): any => ref(target, id);
    await Promise.all(
      favorites.map(({ user, row, scope, day }) =>
        ref(User, user).favorite(rowOf(row), { scope, createdAt: dayOf(day) }),
      ),
    );
    for (const { user, row, scope } of blocks) await rowOf(row).block(ref(User, user), { scope });
    await sql(`UPDATE ${table} SET "deletedAt" = now() WHERE id::integer = ANY ($1)`, [softDeleted]);
    await sql(`UPDATE ${table} SET id = id::integer + 100 WHERE id::integer = ANY ($1)`, [gone]);
    // The row under its new key has no favorites, so it must have no score.
    if (target !== Tag) await sql(`UPDATE ${table} SET favoritable_score = '{}' WHERE id > 100`);
  }
  await sql('UPDATE users SET "deletedAt" = now() WHERE id = 1');
}

/** Every row that `find` would give, with its score, highest first. */
async function plainRanking(
  { type, table, isOfClass }: (typeof CLASSES)[number],
  weights: Record<string, number>,
  since: Date | undefined,
  tiebreak = 'e.id',
): Promise<[id: unknown, score: number][]> {
  const rows = await sql(
    `WITH counted AS MATERIALIZED (SELECT * FROM favorites WHERE favoritable_type = $1 AND NOT blocked AND created_at >= $2)
    SELECT e.id, (SELECT coalesce(sum(($3::jsonb ->> scope)::numeric), 0) FROM counted WHERE favoritable_id = e.id::text) AS score
    FROM ${table} e WHERE "deletedAt" IS NULL AND ${isOfClass} ORDER BY score DESC, ${tiebreak}`,
    [type, since ?? new Date(0), JSON.stringify(weights)],
  );
  return rows.map(({ id, score }) => [id, Number(score)]);
}

function onRandomData<T>(input: fc.Arbitrary<T>, check: (input: T) => Promise<void>): Promise<void> {
  const property = fc.asyncProperty(
    data,
    fc.array(input, { minLength: 3, maxLength: 3 }),
    async (rows, inputs) => {
      await store(rows);
      for (const each of inputs) await check(each);
    },
  );
  return fc.assert(property, { seed: SEED, numRuns: 10, endOnFailure: true });
}

const since = fc.option(day.map(dayOf), { nil: undefined, freq: 2 });
const limit = fc.constantFrom(1, 2, 3, 5, 100);

test('mostFavorited gives the top of the plain ranking', () =>
  onRandomData(fc.record({ scope, since, limit }), async (options) => {
    for (const ranked of CLASSES) {
      const all = await plainRanking(ranked, { [options.scope]: 1 }, options.since);
      const expected = all.filter(([, score]) => score > 0).slice(0, options.limit);
      const toMany = ranked.type === 'Item' ? [{ parts: true }] : [];
      for (const relations of [undefined, { owner: true }, ...toMany]) {
        const top = await mostFavorited<any>(ranked.target, { ...options, relations });
        expect(top.map(({ entity, count }) => [entity.id, count])).toEqual(expected);
        for (const name of Object.keys(relations ?? {}))
          for (const { entity } of top) expect(entity[name]).toBeDefined();
      }
    }
  }));

test('orderByFavorites gives the pages of the plain ranking', () => {
  const weights = fc.constantFrom<Record<string, number>>(
    VOTES,
    { up: 1 },
    { up: -1 },
    { 'vote: down': 0.1, up: 0 },
  );
  const options = fc.record({ weights, since, take: limit, skip: fc.nat(4), byShelf: fc.boolean() });
  return onRandomData(options, async ({ weights, since, take, skip, byShelf }) => {
    for (const ranked of CLASSES) {
      const all = await plainRanking(ranked, weights, since, byShelf ? 'e.shelf, e.id' : 'e.id');
      const builder = db.dataSource.manager.createQueryBuilder<any>(ranked.target, 'e');
      orderByFavorites(builder, { weights, since });
      if (byShelf) builder.addOrderBy('e.shelf');

      const raw = await builder.getRawMany();
      expect(raw.map(({ e_id, favorites_score }) => [e_id, Number(favorites_score)])).toEqual(all);
      for (const paged of [builder.clone(), builder.clone().leftJoinAndSelect('e.owner', 'owner')]) {
        const page = await paged.skip(skip).take(take).getMany();
        expect(page.map(({ id }) => id)).toEqual(all.slice(skip, skip + take).map(([id]) => id));
      }
    }
  });
});

test('the find operators and their negations match what the favorites say', () => {
  const options = fc.record({ user, row, scope: fc.oneof(scope, fc.constant(ALL_SCOPES)) });
  return onRandomData(options, async ({ user, row, scope }) => {
    const stored = await sql('SELECT * FROM favorites WHERE NOT blocked');
    const favorites = stored.filter((favorite) => scope === ALL_SCOPES || favorite.scope === scope);
    const find = async (target: any, where?: object): Promise<any[]> =>
      (await db.dataSource.manager.find<any>(target, { where, order: { id: 'DESC' } })).map(({ id }) => id);

    for (const { target, type } of CLASSES) {
      const has = (favoritor: unknown, favoritable: unknown) =>
        favorites.some(
          (favorite) =>
            favorite.favoritable_type === type &&
            favorite.favoritor_id === String(favoritor) &&
            favorite.favoritable_id === String(favoritable),
        );
      const ids = await find(target);
      const liked = FavoritedBy(ref(User, user), target, { scope });
      expect(await find(target, { id: liked })).toEqual(ids.filter((id) => has(user, id)));
      expect(await find(target, { id: Not(liked) })).toEqual(ids.filter((id) => !has(user, id)));

      const fans = HasFavorited(ref(target, row) as any, User, { scope });
      expect(await find(User, { id: fans })).toEqual((await find(User)).filter((id) => has(id, row)));
      const songs = await find(Song);
      expect(await find(Song, { shelf: fans })).toEqual(songs.filter((id) => has((id % 100) % 3, row)));
      expect(await find(Song, { shelf: Not(fans) })).toEqual(songs.filter((id) => !has((id % 100) % 3, row)));
    }
  });
});
