// One of the soak's processes: soak-worker.ts <url> <seed> <operations>. It answers its parent with a Tally.
import 'reflect-metadata';
import { DataSource, type EntityManager } from 'typeorm';
import {
  ALL_SCOPES,
  clearFavorites,
  clearFavoritors,
  importFavorites,
  mergeFavorites,
  onFavoriteChange,
  ref,
} from 'typeorm-favoritor';
import { Book, Bot, entities, Post, Team, User } from '../test/support/entities';
import { Card } from '../test/writes/limited';
import { botId, ROWS, type Tally } from './soak-plan';

const CALLERS = 48;
const [url, seed, operations] = process.argv.slice(2) as [string, string, string];

let state = Number(seed);
function random(): number {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
}
const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random() * choices.length)]!;
/** Skewed, so that the first rows are fought over. */
const rank = () => 1 + Math.floor(ROWS * random() ** 3);
const idOf = (target: unknown, n: number) => (target === Bot ? botId(n) : n);
const rowOf = (target: unknown, n = rank()) => ref(target as typeof User, idOf(target, n) as number);
const fan = () => rowOf(pick([User, User, Team, Bot]));
const idol = () => rowOf(pick([User, Book, Book, Post, Bot]));
const some = <T>(make: () => T) => Array.from({ length: Math.floor(random() * 12) }, make);
const scope = () => pick(['favorite', 'up', 'down']);
const anyScope = () => (random() < 0.3 ? ALL_SCOPES : scope());

const someDate = () => new Date(random() * Date.now());

// Neither an import nor a merge is of books. They raise no events, and the books' totals are held against those.

function importSome(manager: EntityManager): Promise<unknown> {
  const [favoritor, favoritable] = [pick([User, Team, Bot]), pick([User, Post, Bot])];
  const rows = some(() => ({
    favoritor_id: idOf(favoritor, rank()),
    favoritable_id: idOf(favoritable, rank()),
    created_at: someDate(),
    ...(random() < 0.1 ? { scope: pick(['*', scope()]), blocked: true } : { scope: scope() }),
  }));
  const sql = `SELECT * FROM json_to_recordset($1)
    AS given (favoritor_id text, favoritable_id text, created_at timestamptz, scope text, blocked boolean)`;
  return importFavorites(favoritor, favoritable, { sql, parameters: [JSON.stringify(rows)], manager });
}

function mergeTwo(manager: EntityManager): Promise<unknown> {
  const [from, into] = pick([
    [User, User],
    [Team, User],
    [User, Bot],
    [Post, Post],
    [Post, Bot],
    [Card, Card],
  ]);
  const id = rank();
  return mergeFavorites(rowOf(from, id), rowOf(into, (id % ROWS) + 1), { manager });
}

type Operation = [name: string, weight: number, run: (manager: EntityManager) => Promise<unknown>];

const WRITES: Operation[] = [
  ['favorite', 300, (manager) => fan().favorite(idol(), { scope: scope(), manager })],
  [
    'favorite with metadata',
    40,
    (manager) => fan().favorite(idol(), { scopes: ['favorite', 'up'], metadata: { seed }, manager }),
  ],
  [
    'favorite with a date',
    20,
    (manager) => fan().favorite(idol(), { scope: scope(), createdAt: someDate(), manager }),
  ],
  ['unfavorite', 200, (manager) => fan().unfavorite(idol(), { scope: anyScope() as string, manager })],
  ['toggleFavorite', 200, (manager) => fan().toggleFavorite(idol(), { scope: scope(), manager })],
  ['block', 30, (manager) => idol().block(fan(), { scope: anyScope(), manager })],
  ['unblock', 90, (manager) => idol().unblock(fan(), { scope: anyScope(), manager })],
  ['favoriteMany', 3, (manager) => fan().favoriteMany(some(idol), { scope: scope(), manager })],
  ['unfavoriteMany', 3, (manager) => fan().unfavoriteMany(some(idol), { scope: scope(), manager })],
  ['setFavorites', 2, (manager) => fan().setFavorites(Post, some(rank), { scope: scope(), manager })],
  ['pin', 40, (manager) => fan().toggleFavorite(rowOf(Card), { scope: 'pin', manager })],
  ['set pins', 2, (manager) => fan().setFavorites(Card, some(rank).slice(0, 4), { scope: 'pin', manager })],
  ['react', 40, (manager) => fan().favorite(rowOf(Card), { scope: `reaction:${rank()}`, manager })],
  ['importFavorites', 1, importSome],
  ['mergeFavorites', 0.3, mergeTwo],
  ['clearFavorites', 0.3, (manager) => clearFavorites(fan(), { scope: anyScope(), manager })],
  ['clearFavoritors', 0.3, (manager) => clearFavoritors(idol(), { scope: anyScope(), manager })],
];

function choose(choices: Operation[]): Operation {
  let left = random() * choices.reduce((sum, [, weight]) => sum + weight, 0);
  return choices.find(([, weight]) => (left -= weight) <= 0)!;
}

const ROLLED_BACK = Object.assign(new Error('Undo'), { code: 'rolled back' });

const OPERATIONS: Operation[] = [
  ...WRITES,
  ['hasFavorited', 100, (manager) => fan().hasFavorited(idol(), { manager })],
  [
    'transaction',
    15,
    (manager) =>
      manager.transaction(async (inner) => {
        await choose(WRITES)[2](inner);
        if (random() < 0.3) throw ROLLED_BACK;
      }),
  ],
  [
    'soft delete and restore',
    1,
    async (manager) => {
      const [target, id] = [pick([User, Post]), rank()];
      await manager.softDelete(target, id);
      await manager.restore(target, id);
    },
  ],
  [
    // Books stay, so that their totals can be held against the events.
    'delete and insert',
    0.3,
    async (manager) => {
      const target = pick([User, Team, Post, Bot]);
      const { tableName } = dataSource.getMetadata(target);
      const id = idOf(target, rank());
      await manager.delete(target, id);
      await manager.query(`INSERT INTO ${tableName} (id) VALUES ($1) ON CONFLICT DO NOTHING`, [id]);
    },
  ],
];

const dataSource = new DataSource({ type: 'postgres', url, entities: [...entities, Card] });

async function main() {
  await dataSource.initialize();
  const tally: Tally = { outcomes: {}, bookFavorites: 0 };
  await onFavoriteChange(dataSource, ({ kind, favoritable }) => {
    if (kind === 'favorited' && favoritable.type === 'Book') tally.bookFavorites++;
  });

  let left = Number(operations);
  const caller = async () => {
    while (left-- > 0) {
      if (left > 0 && left % 25_000 === 0) console.error(`Process ${process.pid}: ${left} to go`);
      const [name, , run] = choose(OPERATIONS);
      const outcome = await run(dataSource.manager).then(
        () => 'ok',
        (error: { code?: string }) => error.code ?? String(error),
      );
      const counts = (tally.outcomes[name] ??= {});
      counts[outcome] = (counts[outcome] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: CALLERS }, caller));
  await dataSource.destroy();
  process.send!(tally, () => process.disconnect());
}

void main();
