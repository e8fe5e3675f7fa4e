import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ref } from 'typeorm-favoritor';
import { type Bench, BOOKS, createBench, settle } from './database';
import { Book, User } from './entities';
import { type Call, median, milliseconds, race, ROUNDS } from './measure';
import { randomNumbers, skewedPairs } from './pairs';
import { figure, heading, judge, report } from './report';

const USERS = 1_100_000;
const SMALL = 100_000;
const LARGE = 10_000_000;

/** The same calls on a small table and on a large one, and what only a large one shows. */
export async function compareSizes(): Promise<void> {
  heading('At 10 million favorites, against 100,000');
  const small = await createBench(USERS, SMALL);
  const large = await createBench(USERS, LARGE);
  const bytes = await bytesPerFavorite(large);

  const compare = async (
    work: string,
    prepare: (bench: Bench, favorites: number) => Promise<Call> | Call,
  ) => {
    const rates = await race(1, { small: await prepare(small, SMALL), large: await prepare(large, LARGE) });
    judge(work, rates.small.perSecond / rates.large.perSecond, '× the time', { atMost: 1.5 });
    report(
      '',
      `${figure(1000 / rates.large.perSecond)} ms against ${figure(1000 / rates.small.perSecond)} ms`,
    );
  };

  await compare('hasFavorited', ({ dataSource: { manager } }, favorites) => {
    const random = randomNumbers(3);
    return () => {
      const user = ref(User, 1 + Math.floor((random() * favorites) / 10));
      return user.hasFavorited(ref(Book, Math.floor(BOOKS ** random())), { manager });
    };
  });
  for (const [depth, share] of [
    ['first', 0],
    ['middle', 0.5],
    ['last', 0.99],
  ] as const) {
    await compare(`a page of 50 favoritors, ${depth}`, async ({ dataSource: { manager } }, favorites) => {
      const [{ since }] = await manager.query(
        `SELECT created_at AS since FROM favorites ORDER BY id OFFSET $1 LIMIT 1`,
        [favorites * share],
      );
      const { next } = await ref(Book, 1).favoritors({ manager, since }).page({ limit: 1 });
      return () =>
        ref(Book, 1)
          .favoritors({ manager })
          .page({ limit: 50, after: share === 0 ? null : next });
    });
  }
  await compare('favorite', ({ dataSource: { manager } }) => {
    // Any user, so that the rows land all over the indexes; a scope of its own, so that each is new.
    const fresh = skewedPairs(1, USERS);
    return () => {
      const [user, book] = fresh();
      return ref(User, user).favorite(ref(Book, book), { manager, scope: 'new' });
    };
  });
  await small.close();

  heading('At 10 million favorites');
  report('bytes a favorite', bytes);
  await measureIteration(large);
  await measureFeed(large);
  await measureDelete(large);
  await large.close();
}

async function bytesPerFavorite({ dataSource }: Bench): Promise<string> {
  const [{ rows, indexes }] = await dataSource.query(
    `SELECT pg_table_size('favorites') / ${LARGE} AS rows, pg_indexes_size('favorites') / ${LARGE} AS indexes`,
  );
  return `${Number(rows) + Number(indexes)}: ${rows} in the table, ${indexes} in its indexes`;
}

/** In a process of its own, whose memory nothing else has grown. */
async function measureIteration({ url }: Bench): Promise<void> {
  const { stdout } = await promisify(execFile)(process.execPath, [
    ...process.execArgv,
    join(__dirname, 'iterate.ts'),
    url,
  ]);
  const { items, megabytes, seconds } = JSON.parse(stdout);
  judge(`for await over ${figure(items)} favoritors`, megabytes, `MB more, in ${figure(seconds)} s`, {
    atMost: 100,
  });
}

async function measureFeed({ dataSource }: Bench): Promise<void> {
  const me = ref(User, USERS);
  await me.favoriteMany(
    Array.from({ length: 1000 }, (_, n) => ref(User, 1 + n * 997)),
    { scope: 'follow' },
  );
  await settle(dataSource);
  const times: number[] = [];
  for (let n = 0; n < ROUNDS * 3; n++)
    times.push(await milliseconds(() => me.favoritesFeed(Book, { following: 'follow' }).page()));
  report('a feed page, following 1,000 with 10 each', `${figure(median(times))} ms`);
}

async function measureDelete({ dataSource }: Bench): Promise<void> {
  const times: number[] = [];
  for (let n = 0; n < 3; n++) {
    const book = await dataSource.manager.save(Object.assign(new Book(), { name: 'Doomed' }));
    for (let from = 0; from < 100_000; from += 10_000) {
      await Promise.all(
        Array.from({ length: 10_000 }, (_, k) => ref(User, 1 + (from + k) * 10 + n).favorite(book)),
      );
    }
    times.push(await milliseconds(() => dataSource.manager.delete(Book, book.id)));
  }
  report('deleting a book with 100,000 favorites', `${figure(median(times))} ms`);
}
