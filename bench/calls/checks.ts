import { checkByHand } from '../baselines';
import type { Choose, Job } from '../jobs';
import { race } from '../measure';
import { compare } from '../report';
import { BOOKS } from './data';
import { LAST_FAN, type Loaded, runOnLoaded, SCOPE } from './loaded';
import { type Pair, randomNumbers } from './pairs';

const random = randomNumbers(7);
const anyFan = (): number => 1 + Math.floor(random() * LAST_FAN);
const anyBook = (): number => Math.floor(BOOKS ** random());

function fiftyOfOneUser(): Pair[] {
  const user = anyFan();
  return Array.from({ length: 50 }, () => [user, anyBook()]);
}

function fiftyOfManyUsers(): Pair[] {
  return Array.from({ length: 50 }, () => [anyFan(), anyBook()]);
}

async function checkTogether(name: string, loaded: Loaded, pairs: () => Pair[]): Promise<void> {
  const { ours, hand } = await race(1, {
    ours: () => Promise.all(pairs().map(([user, book]) => loaded.user(user).hasFavorited(loaded.book(book)))),
    hand: () => Promise.all(pairs().map((pair) => checkByHand(loaded.dataSource, pair, SCOPE))),
  });
  compare(name, ours, hand, 'existsBy');
}

const JOBS: Job<Loaded>[] = [
  {
    name: '50 hasFavorited together, one user',
    run: (name, loaded) => checkTogether(name, loaded, fiftyOfOneUser),
  },
  {
    name: '50 hasFavorited together, 50 users',
    run: (name, loaded) => checkTogether(name, loaded, fiftyOfManyUsers),
  },
];

export function compareChecks(choose: Choose): Promise<void> {
  return runOnLoaded('Checks', choose(JOBS));
}
