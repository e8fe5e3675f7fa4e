import { bareInsert, favoriteByHand } from '../baselines';
import type { Choose, Job } from '../jobs';
import { race, ROUNDS } from '../measure';
import { compare, rate, report } from '../report';
import { BOOKS } from './data';
import { LAST_FAN, type Loaded, runOnLoaded, SCOPE, SIZE } from './loaded';
import { type Pair, skewedPairs } from './pairs';

/** Beyond the users who already have favorites, so that every write adds a row. */
const newPair = skewedPairs(LAST_FAN + 1, SIZE.users);
const newPairWithoutCounters = skewedPairs(1, BOOKS);
/** The favorites that the library has added, for `unfavorite` to remove. */
const added: Pair[] = [];

function favorite({ user, book }: Loaded, pair: Pair): Promise<unknown> {
  added.push(pair);
  return user(pair[0]).favorite(book(pair[1]));
}

async function loneFavorite(name: string, loaded: Loaded): Promise<void> {
  const { ours, hand, bare } = await race(1, {
    ours: () => favorite(loaded, newPair()),
    hand: () => favoriteByHand(loaded.dataSource, newPair(), SCOPE),
    bare: () => bareInsert(loaded.pool, newPair(), SCOPE),
  });
  compare(name, ours, hand, 'by hand');
  compare(name, ours, bare, 'bare');
}

async function concurrentFavorites(name: string, loaded: Loaded, onlyBook?: number): Promise<void> {
  const { ours, hand } = await race(64, {
    ours: () => favorite(loaded, newPair(onlyBook)),
    hand: () => favoriteByHand(loaded.dataSource, newPair(onlyBook), SCOPE),
  });
  compare(name, ours, hand, 'by hand');
}

async function favoriteWithoutCounters(name: string, loaded: Loaded, callers: number): Promise<void> {
  const { ours } = await race(callers, {
    ours: () => {
      const [reader, article] = newPairWithoutCounters();
      return loaded.reader(reader).favorite(loaded.article(article));
    },
  });
  report(name, rate(ours));
}

async function unfavorite(name: string, loaded: Loaded, callers: number): Promise<void> {
  const mostPerRound = callers === 1 ? 3000 : 10_000;
  while (added.length < mostPerRound * (ROUNDS + 1)) {
    await Promise.all(Array.from({ length: 1000 }, () => favorite(loaded, newPair())));
  }
  const { ours } = await race(callers, {
    ours: () => {
      const pair = added.pop();
      if (!pair) throw new Error('The benchmark has run out of favorites to remove.');
      return loaded.user(pair[0]).unfavorite(loaded.book(pair[1]));
    },
  });
  report(name, rate(ours));
}

const JOBS: Job<Loaded>[] = [
  { name: 'favorite, one caller', run: loneFavorite },
  { name: 'favorite, 64 callers', run: concurrentFavorites },
  {
    name: 'favorite, 64 callers on one row',
    run: (name, loaded) => concurrentFavorites(name, loaded, BOOKS),
  },
  {
    name: 'favorite without counters, one caller',
    run: (name, loaded) => favoriteWithoutCounters(name, loaded, 1),
  },
  {
    name: 'favorite without counters, 64 callers',
    run: (name, loaded) => favoriteWithoutCounters(name, loaded, 64),
  },
  { name: 'unfavorite, one caller', run: (name, loaded) => unfavorite(name, loaded, 1) },
  { name: 'unfavorite, 64 callers', run: (name, loaded) => unfavorite(name, loaded, 64) },
];

export function compareWrites(choose: Choose): Promise<void> {
  return runOnLoaded('Writes', choose(JOBS));
}
