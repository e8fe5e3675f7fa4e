import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ref } from 'typeorm-favoritor';
import { settle } from '../database';
import type { Choose, Job } from '../jobs';
import { type Call, median, milliseconds, race, ROUNDS } from '../measure';
import { figure, heading, report } from '../report';
import { type Bench, BOOKS, withBench } from './data';
import { Book, User } from './entities';
import { randomNumbers, skewedPairs } from './pairs';

const USERS = 1_100_000;

interface Sizes {
  small: Bench;
  large: Bench;
}

const JOBS: Job<Sizes>[] = [
  { name: 'hasFavorited', run: atBothSizes(anyCheck) },
  { name: 'a page of 50 favoritors, in the middle', run: atBothSizes((bench) => pageAt(0.5, bench)) },
  { name: 'a page of 50 favoritors, near the end', run: atBothSizes((bench) => pageAt(0.99, bench)) },
  { name: 'favorite', run: atBothSizes(newFavorite) },
  { name: 'for await over a million favoritors', run: measureIteration },
  { name: 'a feed page, following 1,000 with 10 each', run: measureFeed },
  { name: 'deleting a book with 100,000 favorites', run: measureDelete },
];

/** The same calls on a small table and on a large one, and what only a large one shows. */
export async function compareSizes(choose: Choose): Promise<void> {
  const jobs = choose(JOBS);
  if (jobs.length === 0) return;
  heading('At 10 million favorites, against 100,000');
  await withBench({ users: USERS, favorites: 100_000 }, (small) =>
    withBench({ users: USERS, favorites: 10_000_000 }, async (large) => {
      for (const job of jobs) await job.run(job.name, { small, large });
    }),
  );
}

function atBothSizes(prepare: (bench: Bench) => Promise<Call> | Call): Job<Sizes>['run'] {
  return async (name, sizes) => {
    const { small, large } = await race(1, {
      small: await prepare(sizes.small),
      large: await prepare(sizes.large),
    });
    report(name, `${figure(small.perSecond / large.perSecond)} × the time`);
    report('', `${figure(1000 / large.perSecond)} ms against ${figure(1000 / small.perSecond)} ms`);
  };
}

function anyCheck({ dataSource: { manager }, favorites }: Bench): Call {
  const random = randomNumbers(3);
  return () => {
    const user = ref(User, 1 + Math.floor((random() * favorites) / 10));
    return user.hasFavorited(ref(Book, Math.floor(BOOKS ** random())), { manager });
  };
}

/** A page of book 1's favoritors, which starts after the given share of them. */
async function pageAt(share: number, { dataSource: { manager }, favorites }: Bench): Promise<Call> {
  const [{ since }] = await manager.query(
    'SELECT created_at AS since FROM favorites ORDER BY created_at OFFSET $1 LIMIT 1',
    [favorites * share],
  );
  const book = ref(Book, 1);
  const { next } = await book.favoritors({ manager, since }).page({ limit: 1 });
  return () => book.favoritors({ manager }).page({ limit: 50, after: next });
}

/** Any user, so that the rows land all over the indexes; a scope of its own, so that each is new. */
function newFavorite({ dataSource: { manager } }: Bench): Call {
  const newPair = skewedPairs(1, USERS);
  return () => {
    const [user, book] = newPair();
    return ref(User, user).favorite(ref(Book, book), { manager, scope: 'new' });
  };
}

/** In a process of its own, whose memory nothing else has grown. */
async function measureIteration(name: string, { large: { url } }: Sizes): Promise<void> {
  const { stdout } = await promisify(execFile)(process.execPath, [
    ...process.execArgv,
    join(__dirname, 'iterate.ts'),
    url,
  ]);
  const { items, megabytes, seconds } = JSON.parse(stdout);
  report(name, `${figure(items)} in ${figure(seconds)} s, with ${figure(megabytes)} MB more memory`);
}

async function measureFeed(name: string, { large: { dataSource } }: Sizes): Promise<void> {
  const { manager } = dataSource;
  const me = ref(User, USERS);
  await me.favoriteMany(
    Array.from({ length: 1000 }, (_, n) => ref(User, 1 + n * 997)),
    { scope: 'follow', manager },
  );
  await settle(dataSource);
  const times: number[] = [];
  for (let n = 0; n < ROUNDS * 3; n++)
    times.push(await milliseconds(() => me.favoritesFeed(Book, { following: 'follow', manager }).page()));
  report(name, `${figure(median(times))} ms`);
}

async function measureDelete(name: string, { large: { dataSource } }: Sizes): Promise<void> {
  const { manager } = dataSource;
  const times: number[] = [];
  for (let n = 0; n < 3; n++) {
    const book = await manager.save(Object.assign(new Book(), { name: 'Doomed' }));
    for (let from = 0; from < 100_000; from += 10_000) {
      await Promise.all(
        Array.from({ length: 10_000 }, (_, k) =>
          ref(User, 1 + (from + k) * 10 + n).favorite(book, { manager }),
        ),
      );
    }
    times.push(await milliseconds(() => manager.delete(Book, book.id)));
  }
  report(name, `${figure(median(times))} ms`);
}
