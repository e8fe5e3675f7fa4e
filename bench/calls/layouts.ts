import type { EntityManager, MigrationInterface } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { createCitusDatabase } from '../../scripts/database/citus';
import { startPgBouncer } from '../../scripts/database/pgbouncer';
import { findProgram } from '../../scripts/database/programs';
import { createTemporaryDatabase, type TemporaryDatabase } from '../../scripts/database/temporary-database';
import { DistributeFavorites1800000000000 } from '../../test/scaling/distribute-favorites';
import { PartitionFavorites1800000000000 } from '../../test/scaling/partition-favorites';
import { settle } from '../database';
import type { Choose } from '../jobs';
import { type Call, race } from '../measure';
import { figure, heading, rate, report } from '../report';
import { BOOKS, connect } from './data';
import { Book, User } from './entities';
import { type Pair, randomNumbers, skewedPairs } from './pairs';

const USERS = 100_000;
/** The first so many users have each favorited the first so many books. */
const [FANS, LIKED] = [1000, 200];
/** As many as the partition migration makes. */
const SHARDS = 16;

type Cleanup = () => Promise<void>;

/** Fills a new database, and migrates it with its data in place. */
async function prepare(database: TemporaryDatabase, migration?: MigrationInterface): Promise<void> {
  const dataSource = await connect(database.url);
  try {
    await dataSource.synchronize();
    await dataSource.query(`
      INSERT INTO users (name) SELECT 'Number ' || n FROM generate_series(1, ${USERS}) n;
      INSERT INTO books (name) SELECT 'Number ' || n FROM generate_series(1, ${BOOKS}) n;
      INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, created_at)
      SELECT 'User', fan, 'Book', book, 'favorite', clock_timestamp()
      FROM generate_series(1, ${FANS}) fan, generate_series(1, ${LIKED}) book ORDER BY random()`);
    if (migration) await dataSource.transaction(({ queryRunner }) => migration.up(queryRunner!));
    await settle(dataSource);
  } finally {
    await dataSource.destroy();
  }
}

/** The URL of each layout that can be had here. */
async function createLayouts(cleanups: Cleanup[]): Promise<Record<string, string>> {
  const { DATABASE_URL, CITUS_URL } = process.env;
  const filled = async (database: TemporaryDatabase, migration?: MigrationInterface) => {
    cleanups.push(() => database.drop());
    await prepare(database, migration);
    return database.url;
  };

  const urls: Record<string, string> = { plain: await filled(await createTemporaryDatabase(DATABASE_URL)) };
  if (findProgram('pgbouncer')) {
    const pooler = await startPgBouncer(
      await filled(await createTemporaryDatabase(DATABASE_URL)),
      'transaction',
    );
    cleanups.push(() => pooler.close());
    urls.PgBouncer = pooler.url;
  } else report('PgBouncer', 'left out: it is not installed');
  urls.partitions = await filled(
    await createTemporaryDatabase(DATABASE_URL),
    new PartitionFavorites1800000000000(),
  );
  if (CITUS_URL) {
    urls.Citus = await filled(
      await createCitusDatabase(CITUS_URL, SHARDS),
      new DistributeFavorites1800000000000(),
    );
  } else report('Citus', 'left out: CITUS_URL is not set');
  return urls;
}

/** The same seeded calls for every layout. */
function callsOn(manager: EntityManager) {
  const fresh = skewedPairs(FANS + 1, USERS);
  const random = randomNumbers(1);
  const fan = () => ref(User, 1 + Math.floor(random() * FANS));
  const liked = () => ref(Book, 1 + Math.floor(random() * LIKED));
  const favorite = ([user, book]: Pair) => ref(User, user).favorite(ref(Book, book), { manager });
  return {
    favorite: () => favorite(fresh()),
    check: () => fan().hasFavorited(liked(), { manager }),
    favoritorPage: () => fan().favoritedByType(Book, { manager }).page(),
    favoritablePage: () => liked().favoritorsByType(User, { manager }).page(),
  } satisfies Record<string, Call>;
}

const JOBS = [
  { name: 'hasFavorited, one caller', call: 'check', callers: 1 },
  { name: "a page of a favoritor's list", call: 'favoritorPage', callers: 1 },
  { name: "a page of a favoritable's list", call: 'favoritablePage', callers: 1 },
  { name: 'favorite, one caller', call: 'favorite', callers: 1 },
  { name: 'favorite, 64 callers', call: 'favorite', callers: 64 },
] as const;

/** What a pooler, partitions and Citus each cost, against a plain table on one server. */
export async function compareLayouts(choose: Choose): Promise<void> {
  const jobs = choose(JOBS);
  if (jobs.length === 0) return;
  heading(`Layouts, with ${figure(FANS * LIKED)} favorites`);
  const cleanups: Cleanup[] = [];
  try {
    const layouts: [string, ReturnType<typeof callsOn>][] = [];
    for (const [name, url] of Object.entries(await createLayouts(cleanups))) {
      const dataSource = await connect(url);
      cleanups.push(() => dataSource.destroy());
      layouts.push([name, callsOn(dataSource.manager)]);
    }
    for (const { name: work, call, callers } of jobs) {
      const rates = await race(
        callers,
        Object.fromEntries(layouts.map(([name, calls]) => [name, calls[call]])),
      );
      for (const [name, own] of Object.entries(rates)) {
        const ratio = figure(own.perSecond / rates.plain!.perSecond);
        if (name === 'plain') report(work, `plain ${rate(own)}`);
        else report('', `${name} ${rate(own)}; ${ratio} × plain`);
      }
    }
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup();
  }
}
