import fc from 'fast-check';
import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import {
  ALL_SCOPES,
  configureFavorites,
  Favoritable,
  Favorite,
  type FavoriteList,
  Favoritor,
  ref,
} from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { SEED } from '../support/seed';
import { label } from '../support/world';

// Lists are read in several shapes: along an index, merged across scopes, and shared with others. Each must give what
// plain code makes of the whole table.

@Entity('people')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@Favoritor()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
interface Person extends Favoritor {}

@ChildEntity()
class Critic extends Person {}

@Entity('films')
@Favoritable()
class Film {
  @PrimaryGeneratedColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
interface Film extends Favoritable {}

@Entity('songs')
@Favoritable()
class Song {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}
interface Song extends Favoritable {}

const db = useDatabase({ entities: [Person, Critic, Film, Song, Favorite] });

/** Ids run from 1 to this. Every fifth row is soft-deleted where it can be, and the last is gone. */
const IDS = 12;
const SCOPES = ['like', 'save', 'seen'];
const isCritic = (id: number) => id % 3 === 0;
const isShown = (type: string, id: number) => id < IDS && (type === 'Song' || id % 5 !== 0);

beforeAll(() =>
  db.dataSource.query(`
    INSERT INTO people (kind, "deletedAt") SELECT CASE n % 3 WHEN 0 THEN 'Critic' ELSE 'Person' END,
      CASE n % 5 WHEN 0 THEN now() END FROM generate_series(1, ${IDS - 1}) n;
    INSERT INTO films ("deletedAt") SELECT CASE n % 5 WHEN 0 THEN now() END FROM generate_series(1, ${IDS - 1}) n;
    INSERT INTO songs (name) SELECT n FROM generate_series(1, ${IDS - 1}) n`),
);
afterEach(() => configureFavorites({ batchLists: false }));

interface Stored {
  person: number;
  type: string;
  thing: number;
  scope: string;
  blocked: boolean;
  /** Few values, so that many rows tie. */
  minute: number;
}

/** Most rows are of the first two, whose lists are read. */
const anId = fc.oneof(fc.integer({ min: 1, max: 2 }), fc.integer({ min: 1, max: IDS }));
const aTable = fc.uniqueArray(
  fc.record<Stored>({
    person: anId,
    type: fc.constantFrom('Film', 'Film', 'Song'),
    thing: anId,
    scope: fc.constantFrom(...SCOPES),
    blocked: fc.constantFrom(false, false, false, false, true),
    minute: fc.integer({ min: 0, max: 6 }),
  }),
  {
    selector: ({ person, type, thing, scope }) => [person, type, thing, scope].join(),
    minLength: 90,
    maxLength: 160,
  },
);

const timeOf = (minute: number) => new Date(Date.UTC(2020, 0, 1, 0, minute));

async function store(rows: Stored[]) {
  await db.dataSource.query('DELETE FROM favorites');
  await db.dataSource.query(
    `INSERT INTO favorites (id, favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, blocked, created_at)
     SELECT id, 'Person', person, type, thing, scope, blocked, at
     FROM json_to_recordset($1) r (id int, person text, type text, thing text, scope text, blocked boolean, at timestamptz)`,
    [JSON.stringify(rows.map((row, n) => ({ ...row, id: n + 1, at: timeOf(row.minute) })))],
  );
}

interface Kind {
  list(owner: number, options: any): FavoriteList<unknown>;
  /** The item that a row gives the owner's list, if any. */
  itemOf(owner: number, row: Stored): string | false;
  listsBlocks?: boolean;
}

const personIn = ({ person }: Stored) =>
  isShown('Person', person) && `${isCritic(person) ? 'Critic' : 'Person'}:${person}`;
const thingIn = ({ type, thing }: Stored) => isShown(type, thing) && `${type}:${thing}`;
const favoriteIn = ({ person, scope, type, thing, blocked }: Stored) =>
  `Person:${person} ${scope} ${type}:${thing}${blocked ? ' blocked' : ''}`;
const isOfFilm = (owner: number, { type, thing }: Stored) => type === 'Film' && thing === owner;

const KINDS: Record<string, Kind> = {
  allFavorites: {
    list: (owner, options) => ref(Person, owner).allFavorites(options),
    itemOf: (owner, row) => row.person === owner && favoriteIn(row),
  },
  allFavorited: {
    list: (owner, options) => ref(Person, owner).allFavorited(options),
    itemOf: (owner, row) => row.person === owner && thingIn(row),
  },
  'favoritedByType with soft deletes': {
    list: (owner, options) => ref(Person, owner).favoritedByType(Film, options),
    itemOf: (owner, row) => row.person === owner && row.type === 'Film' && thingIn(row),
  },
  'favoritedByType without': {
    list: (owner, options) => ref(Person, owner).favoritedByType(Song, options),
    itemOf: (owner, row) => row.person === owner && row.type === 'Song' && thingIn(row),
  },
  favoritors: {
    list: (owner, options) => ref(Film, owner).favoritors(options),
    itemOf: (owner, row) => isOfFilm(owner, row) && personIn(row),
  },
  'favoritorsByType of a subclass': {
    list: (owner, options) => ref(Film, owner).favoritorsByType(Critic, options),
    itemOf: (owner, row) => isOfFilm(owner, row) && isCritic(row.person) && personIn(row),
  },
  blockers: {
    list: (owner, options) => ref(Person, owner).blockers(options),
    itemOf: (owner, row) => row.person === owner && thingIn(row),
    listsBlocks: true,
  },
  'Favorite.forFavoritable': {
    list(owner, { scope, ...options }) {
      const chain = Favorite.forFavoritable(ref(Film, owner)).unblocked(options);
      return scope === ALL_SCOPES ? chain : chain.inScope(scope);
    },
    itemOf: (owner, row) => isOfFilm(owner, row) && favoriteIn(row),
  },
};

const aRead = fc.record({
  scope: fc.constantFrom<string | typeof ALL_SCOPES>('like', ALL_SCOPES, ALL_SCOPES),
  order: fc.constantFrom('oldest', 'newest'),
  from: fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined, freq: 2 }),
  size: fc.integer({ min: 1, max: 4 }),
});
type Read = typeof aRead extends fc.Arbitrary<infer T> ? T : never;

function expectedItems(rows: Stored[], kind: Kind, owner: number, { scope, order, from = 0 }: Read) {
  const items = rows
    .toSorted((a, b) => a.minute - b.minute)
    .filter((row) => row.blocked === (kind.listsBlocks ?? false))
    .filter((row) => row.minute >= from && (scope === ALL_SCOPES || row.scope === scope))
    .map((row) => kind.itemOf(owner, row))
    .filter(Boolean);
  const once = [...new Set(items)];
  return order === 'newest' ? once.reverse() : once;
}

async function pagesOf(list: FavoriteList<unknown>, limit: number) {
  const pages = [];
  let after: string | null = null;
  do {
    const page: { items: unknown[]; next: string | null } = await list.page({ limit, after });
    pages.push(label(page.items));
    after = page.next;
  } while (after);
  return pages;
}

function inPages(items: unknown[], size: number) {
  const count = Math.max(1, Math.ceil(items.length / size));
  return Array.from({ length: count }, (_, n) => items.slice(n * size, (n + 1) * size));
}

test.each([false, true])('with batchLists %s, every list equals the plain answer', async (batchLists) => {
  configureFavorites({ batchLists });
  let itemsSeen = 0;
  const property = fc.asyncProperty(aTable, aRead, async (rows, read) => {
    await store(rows);
    const { scope, order, from, size } = read;
    const options = { scope, order, since: from === undefined ? undefined : timeOf(from) };
    for (const [name, kind] of Object.entries(KINDS)) {
      const check = async (owner: number) => {
        const items = expectedItems(rows, kind, owner, read);
        itemsSeen += items.length;
        const list = kind.list(owner, options);
        const [all, first, count, pages] = await Promise.all([
          list,
          kind.list(owner, { ...options, limit: size }),
          list.count(),
          pagesOf(list, size),
        ]);
        expect({ name, all: label(all), first: label(first), count, pages }).toEqual({
          name,
          all: items,
          first: items.slice(0, size),
          count: items.length,
          pages: inPages(items, size),
        });
      };
      await Promise.all([1, 2, 3].map(check));
    }
  });
  await fc.assert(property, { seed: batchLists ? SEED + 1 : SEED, numRuns: 12, endOnFailure: true });
  expect(itemsSeen).toBeGreaterThan(500);
});
