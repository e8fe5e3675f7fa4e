import { Pool } from 'pg';
import { bareBulkInsert, bareInsert, checkByHand, favoriteByHand } from './baselines';
import { BOOKS, createBench, POOL_SIZE, settle } from './database';
import { Article, Book, Reader, User } from './entities';
import { median, milliseconds, race, type Rate, ROUNDS } from './measure';
import { type Pair, randomNumbers, skewedPairs } from './pairs';
import { figure, heading, judge, rate, report } from './report';

const USERS = 200_000;
const FAVORITES = 100_000;
const SCOPE = 'favorite';

/** The library against hand-written TypeORM and against bare inserts, on one table. */
export async function compareCalls(parts: Set<string>): Promise<void> {
  const bench = await createBench(USERS, FAVORITES);
  const { dataSource } = bench;
  const pool = new Pool({ connectionString: bench.url, max: POOL_SIZE });
  const load = async <T extends { id: number }>(target: new () => T) => {
    const entities = await dataSource.manager.find<{ id: number }>(target, { order: { id: 'ASC' } });
    return { all: entities as T[], get: (id: number) => entities[id - 1] as T };
  };
  const [users, books, readers, articles] = [
    await load(User),
    await load(Book),
    await load(Reader),
    await load(Article),
  ];
  // Beyond the users who already have favorites, so that every write adds a row.
  const fresh = skewedPairs(FAVORITES / 10 + 1, USERS);
  const made: Pair[] = [];
  const favorite = (pair: Pair) => users.get(pair[0]).favorite(books.get(pair[1]));

  const compare = (work: string, ours: Rate, other: Rate, baseline: string, atLeast: number) => {
    judge(work, ours.perSecond / other.perSecond, `× ${baseline}`, { atLeast });
    report('', `ours ${rate(ours)}; ${baseline} ${rate(other)}`);
  };

  if (parts.has('writes')) {
    heading('Writes');
    const writes = (callers: number, book?: number) =>
      race(callers, {
        ours: () => favorite(made[made.push(fresh(book)) - 1] as Pair),
        hand: () => favoriteByHand(dataSource, fresh(book), SCOPE),
        bare: () => bareInsert(pool, fresh(), SCOPE),
      });
    const lone = await writes(1);
    compare('favorite, one caller', lone.ours, lone.hand, 'by hand', 3);
    compare('favorite, one caller', lone.ours, lone.bare, 'bare', 0.5);
    const many = await writes(64);
    compare('favorite, 64 callers', many.ours, many.hand, 'by hand', 5);
    const hot = await writes(64, BOOKS);
    compare('favorite, 64 callers on one row', hot.ours, hot.hand, 'by hand', 8);

    const uncached = skewedPairs(1, BOOKS);
    const withoutCounters = ([reader, article] = uncached()) =>
      readers.get(reader).favorite(articles.get(article));
    const unfavorite = ([user, book] = made.pop() as Pair) => users.get(user).unfavorite(books.get(book));
    for (const callers of [1, 64]) {
      // Enough to remove, should removing be the faster.
      while (made.length < 30_000 * (ROUNDS / 2 + 1)) {
        await Promise.all(Array.from({ length: 1000 }, () => favorite(made[made.push(fresh()) - 1] as Pair)));
      }
      const others = await race(callers, {
        unfavorite: () => unfavorite(),
        withoutCounters: () => withoutCounters(),
      });
      report(`unfavorite, ${callers} caller${callers > 1 ? 's' : ''}`, rate(others.unfavorite));
      report(
        `favorite without counters, ${callers} caller${callers > 1 ? 's' : ''}`,
        rate(others.withoutCounters),
      );
    }
    await settle(dataSource);
  }

  if (parts.has('checks')) {
    heading('Checks');
    const random = randomNumbers(7);
    const anyUser = () => 1 + Math.floor((random() * FAVORITES) / 10);
    const anyBook = () => Math.floor(BOOKS ** random());
    const ours = ([user, book]: Pair) => users.get(user).hasFavorited(books.get(book));
    const hand = (pair: Pair) => checkByHand(dataSource, pair, SCOPE);
    const lone = await race(1, {
      ours: () => ours([anyUser(), anyBook()]),
      hand: () => hand([anyUser(), anyBook()]),
    });
    compare('hasFavorited, one caller', lone.ours, lone.hand, 'existsBy', 2.5);

    for (const [whose, sameUser] of [
      ['one user', true],
      ['50 users', false],
    ] as const) {
      const fifty = (check: typeof ours, user = anyUser()) =>
        Promise.all(Array.from({ length: 50 }, () => check([sameUser ? user : anyUser(), anyBook()])));
      const together = await race(1, { ours: () => fifty(ours), hand: () => fifty(hand) });
      compare(`50 hasFavorited together, ${whose}`, together.ours, together.hand, 'existsBy', 15);
    }
  }

  if (parts.has('bulk')) {
    heading('Bulk');
    const ids = books.all.map(({ id }) => id);
    const times = { ours: [] as number[], bare: [] as number[], removal: [] as number[] };
    for (let n = 1; n <= Math.min(ROUNDS, 5); n++) {
      const [user, other] = [users.get(2 * n), 2 * n + 1];
      await settle(dataSource);
      times.ours.push(await milliseconds(() => user.favoriteMany(books.all, { scope: 'bulk' })));
      await settle(dataSource);
      times.bare.push(await milliseconds(() => bareBulkInsert(pool, other, ids, 'bulk')));
      await settle(dataSource);
      times.removal.push(await milliseconds(() => dataSource.manager.delete(User, user.id)));
    }
    judge('favoriteMany of 100,000', median(times.bare) / median(times.ours), '× bare', { atLeast: 0.25 });
    report('', `ours ${figure(median(times.ours))} ms; bare ${figure(median(times.bare))} ms`);
    report('deleting a user with 100,000 favorites', `${figure(median(times.removal))} ms`);
  }

  await pool.end();
  await bench.close();
}
