// Compares feeds over seeded random data with a plain model, page by page.
import {
  ChildEntity,
  Column,
  type ColumnType,
  DeleteDateColumn,
  Entity,
  type EntityManager,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { Favoritable, Favorite, Favoritor, ref } from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { SEED } from '../support/seed';

/** The nth id of each kind of key. Integers below zero and long texts do not sort as their tiebreaks do. */
const IDS = {
  integer: (n: number) => String(n - 20),
  uuid: (n: number) =>
    `${((n * 7919) % 1009).toString(16).padStart(8, '0')}-0000-4000-8000-${'0'.repeat(12)}`,
  text: (n: number) => `${['a', 'B', 'é', 'a name that is longer than the padding '][n % 4]}${n}`,
};
type Key = keyof typeof IDS;

/** A class of sources, and a class of the posts that they write. Both have this kind of key. */
function defineKind(key: Key, time: ColumnType) {
  @Entity(`${key}_people`)
  @Favoritor({ type: `${key}_people` })
  @Favoritable({ type: `${key}_people` })
  class Person {
    @PrimaryColumn({ type: key }) id!: string;
    @DeleteDateColumn() deletedAt!: Date | null;
  }
  interface Person extends Favoritor, Favoritable {}

  @Entity(`${key}_posts`)
  @TableInheritance({ column: { type: 'text', name: 'class' } })
  @Favoritable({ type: `${key}_posts` })
  class Post {
    @PrimaryColumn({ type: key }) id!: string;
    @Column({ type: key, nullable: true }) author!: string | null;
    @Column({ type: time as 'date', nullable: true }) posted!: Date | null;
    @DeleteDateColumn() deletedAt!: Date | null;
  }
  interface Post extends Favoritable {}

  @ChildEntity('article')
  class Article extends Post {}

  return { key, time, Person, Post, Article, people: `${key}_people`, posts: `${key}_posts` };
}

const KINDS = [
  defineKind('integer', 'timestamptz'),
  defineKind('uuid', 'timestamp'),
  defineKind('text', 'date'),
];
type Kind = (typeof KINDS)[number];

const db = useDatabase({
  entities: [...KINDS.flatMap(({ Person, Post, Article }) => [Person, Post, Article]), Favorite],
});

const [PEOPLE, POSTS, REPOSTS] = [40, 260, 700];
/** The readers, by their numbers. */
const [BUSIEST, FOLLOWS_MANY, FOLLOWS_FEW] = [0, 1, 2];
/** New York's clocks went forward on this day. 02:30 there is read as 03:30. */
const CLOCK_CHANGE = Date.UTC(2021, 2, 14);
const MINUTE = 60_000;

let state = SEED;
function random(): number {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}
const below = (count: number) => Math.floor(random() * count);
/** Low numbers are far more likely: those are the busy sources and the popular posts. */
const skewed = (count: number) => Math.floor(random() ** 3 * count);
const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);
const sometimesDeleted = () => (random() < 0.1 ? new Date(0) : null);

/** Many times are equal, many lie around the change of the clocks, and some are midnights, as dates are. */
function randomTime(): string {
  const minutes = [0, 130, 190, 430, below(60) * 10, below(300), (below(40) - 20) * 1440][below(7)]!;
  return new Date(CLOCK_CHANGE + minutes * MINUTE).toISOString();
}

function insert(table: string, rows: object[]) {
  const columns = Object.keys(rows[0]!).map((name) => `"${name}"`);
  return db.dataSource.query(
    `INSERT INTO ${table} (${columns.join()})
     SELECT ${columns.join()} FROM json_populate_recordset(NULL::${table}, $1) ON CONFLICT DO NOTHING`,
    [JSON.stringify(rows)],
  );
}

/** The numbers go a little beyond the tables' rows, so some favorites name a row that is gone. */
async function fill(own: Kind) {
  const { key, people, posts } = own;
  const id = IDS[key];
  const favorite = (from: Kind, favoritor: number, type: string, favoritable: string, scope: string) => ({
    favoritor_type: from.people,
    favoritor_id: IDS[from.key](favoritor),
    favoritable_type: type,
    favoritable_id: favoritable,
    scope,
    blocked: random() < 0.1,
    created_at: randomTime(),
  });
  const follows = (reader: number, share: number) =>
    KINDS.flatMap((kind) =>
      numbers(PEOPLE + 2)
        .filter((n) => n === 0 || random() < share)
        .map((n) => favorite(own, reader, kind.people, IDS[kind.key](n), 'follow')),
    );

  await insert(
    people,
    numbers(PEOPLE).map((n) => ({ id: id(n), deletedAt: n > FOLLOWS_FEW ? sometimesDeleted() : null })),
  );
  await insert(
    posts,
    numbers(POSTS).map((n) => ({
      id: id(n),
      class: random() < 0.2 ? 'article' : 'Post',
      author: random() < 0.05 ? null : id(skewed(PEOPLE + 2)),
      posted: random() < 0.05 ? null : randomTime(),
      deletedAt: sometimesDeleted(),
    })),
  );
  await insert('favorites', [
    ...follows(FOLLOWS_MANY, 0.9),
    ...follows(FOLLOWS_FEW, 0.04),
    ...numbers(REPOSTS).map(() => {
      const source = random() < 0.5 ? skewed(PEOPLE) : below(PEOPLE + 2);
      const scope = random() < 0.9 ? 'repost' : 'like';
      return favorite(KINDS[below(3)]!, source, posts, id(skewed(POSTS + 10)), scope);
    }),
  ]);
}

beforeAll(async () => {
  for (const kind of KINDS) await fill(kind);
  await db.dataSource.query('ANALYZE');
});

interface Question {
  reader: number;
  following?: string;
  includeOwn?: boolean;
  since?: Date;
  hasAuthors: boolean;
  writtenOnly?: boolean;
  onlyArticles?: boolean;
  pageSize: number;
}

interface Event {
  id: string;
  at: number;
  tiebreak: string;
  via: string | null;
}

/** The whole feed, worked out from all the rows. */
async function expectedFeed(manager: EntityManager, kind: Kind, question: Question): Promise<Event[]> {
  const { following, includeOwn, since, hasAuthors, onlyArticles } = question;
  const me = `${kind.people}:${IDS[kind.key](question.reader)}`;
  const favorites: any[] = await manager.query(`
    SELECT id::text, favoritor_type || ':' || favoritor_id AS favoritor, favoritable_type AS type,
      favoritable_id AS favoritable, scope, created_at
    FROM favorites WHERE NOT blocked`);
  const posts: any[] = await manager.query(`
    SELECT id::text, class, author::text, posted::timestamptz FROM ${kind.posts} WHERE "deletedAt" IS NULL`);
  const living = new Set<string>();
  for (const { people } of KINDS) {
    for (const { id } of await manager.query(`SELECT id FROM ${people} WHERE "deletedAt" IS NULL`))
      living.add(`${people}:${id}`);
  }

  const followed = favorites
    .filter(({ favoritor, scope }) => favoritor === me && scope === following)
    .map(({ type, favoritable }) => `${type}:${favoritable}`)
    .filter((source) => living.has(source));
  const sources = new Set(includeOwn || !following ? [me, ...followed] : followed);

  const events: Event[] = [];
  for (const { id, favoritor, type, favoritable, scope, created_at } of favorites) {
    if (sources.has(favoritor) && type === kind.posts && scope === 'repost' && !question.writtenOnly)
      events.push({ id: favoritable, at: +created_at, tiebreak: `v${id.padStart(19, '0')}`, via: favoritor });
  }
  for (const { id, author, posted } of posts) {
    if (hasAuthors && posted && sources.has(`${kind.people}:${author}`))
      events.push({ id, at: +posted, tiebreak: `p${id.padStart(19)}`, via: null });
  }

  const unshown = new Set(
    posts.filter((post) => !onlyArticles || post.class === 'article').map(({ id }) => id),
  );
  return events
    .filter(({ at }) => !since || at >= +since)
    .sort((a, b) => b.at - a.at || Buffer.compare(Buffer.from(b.tiebreak), Buffer.from(a.tiebreak)))
    .filter(({ id }) => unshown.delete(id));
}

function describeItem({ entity, at, via }: { entity: any; at: Date; via: any }) {
  const source = KINDS.find(({ Person }) => via instanceof Person);
  return { id: String(entity.id), at: +at, via: source ? `${source.people}:${via.id}` : null };
}

function positionIn(cursor: string) {
  const [at, tiebreak] = JSON.parse(Buffer.from(cursor.slice(11), 'base64url').toString());
  return { at: Date.parse(at), tiebreak };
}

async function compare(manager: EntityManager, kind: Kind, question: Question) {
  const { reader, following, includeOwn, since, hasAuthors, onlyArticles, pageSize } = question;
  const feed = ref(kind.Person, IDS[kind.key](reader)).favoritesFeed(
    onlyArticles ? kind.Article : kind.Post,
    {
      manager,
      ...(question.writtenOnly ? { writtenOnly: true } : { scope: 'repost' }),
      following,
      includeOwn,
      since,
      ...(hasAuthors && { author: 'author', postedAt: 'posted' }),
    },
  );
  const events = await expectedFeed(manager, kind, question);
  const items = events.map(({ id, at, via }) => ({ id, at, via }));
  expect(items).not.toEqual([]);
  expect((await feed).map(describeItem)).toEqual(items);

  let after: string | null = null;
  for (let end = pageSize; end - pageSize < items.length; end += pageSize) {
    const page: { items: any[]; next: string | null } = await feed.page({ limit: pageSize, after });
    after = page.next;
    const last = end < items.length ? events[end - 1] : undefined;
    expect({ question, items: page.items.map(describeItem), next: after && positionIn(after) }).toEqual({
      question,
      items: items.slice(end - pageSize, end),
      next: last ? { at: last.at, tiebreak: last.tiebreak } : null,
    });
  }
}

const following = 'follow';
const QUESTIONS: Question[] = [
  { reader: FOLLOWS_MANY, following, hasAuthors: true, pageSize: 19 },
  { reader: FOLLOWS_MANY, following, hasAuthors: true, onlyArticles: true, includeOwn: true, pageSize: 9 },
  {
    reader: FOLLOWS_MANY,
    following,
    hasAuthors: true,
    since: new Date(CLOCK_CHANGE + 190 * MINUTE),
    pageSize: 30,
  },
  { reader: FOLLOWS_MANY, following, hasAuthors: false, pageSize: 40 },
  { reader: FOLLOWS_FEW, following, hasAuthors: true, includeOwn: true, pageSize: 13 },
  { reader: BUSIEST, hasAuthors: true, pageSize: 17 },
  { reader: FOLLOWS_MANY, following, hasAuthors: true, writtenOnly: true, includeOwn: true, pageSize: 31 },
];

describe.each(KINDS)(`with $key keys, a $time column and the seed ${SEED}`, (kind) => {
  test.each([
    ['UTC', '(author, posted)'],
    ['America/New_York', '(author, posted DESC NULLS LAST)'],
    ['Asia/Tokyo', undefined],
  ])('in the zone %s with the index %s, every page is as the model says', async (zone, index) => {
    await db.dataSource.query('DROP INDEX IF EXISTS by_author');
    if (index) await db.dataSource.query(`CREATE INDEX by_author ON ${kind.posts} ${index}`);
    await db.dataSource.transaction(async (manager) => {
      await manager.query(`SET LOCAL TIME ZONE '${zone}'`);
      for (const question of QUESTIONS) await compare(manager, kind, question);
    });
  });
});
