import type { DataSource } from 'typeorm';
import { race } from '../measure';
import { judge, rate, report } from '../report';
import { assertSameRows } from './answers';
import { anyPost, anyUser, NORMAL } from './data';
import type { Screens } from './screens';

export interface WriteJob {
  name: string;
  callers: number;
  /** The least that our speed over the own table's may be. A job without it is only reported. */
  floor?: number;
}

export const WRITE_JOBS: WriteJob[] = [
  { name: 'favorite, one caller', callers: 1, floor: 0.65 },
  { name: 'favorite, 64 callers', callers: 64, floor: 2.5 },
];

export const UNRANKED_WRITE_JOBS: WriteJob[] = [
  { name: 'favorite without rankBy, one caller', callers: 1 },
  { name: 'favorite without rankBy, 64 callers', callers: 64 },
];

type Likes = Pick<Screens, 'like'>;
type Sides = Record<'ours' | 'own', { dataSource: DataSource; screens: Likes }>;

interface Pair {
  user: number;
  post: number;
}

/** Makes the likes of a list, in its order. */
export class Liker {
  made = 0;

  constructor(
    private readonly screens: Likes,
    private readonly pairs: Pair[],
  ) {}

  likeNext(): Promise<unknown> {
    const pair = this.pairs[this.made++];
    if (!pair) throw new Error('The benchmark has run out of new likes. Give it fewer or shorter rounds.');
    return this.screens.like(pair.user, pair.post);
  }

  async catchUpWith(other: Liker): Promise<void> {
    const caller = async (): Promise<void> => {
      while (this.made < other.made) await this.likeNext();
    };
    await Promise.all(Array.from({ length: 8 }, caller));
  }
}

/** Both sides make the same new likes. Afterwards the slower one catches up, so that their rows can be compared. */
export async function compareWrite(job: WriteJob, site: Sides): Promise<void> {
  const pairs = await newPairs(site);
  const ours = new Liker(site.ours.screens, pairs);
  const own = new Liker(site.own.screens, pairs);
  const rates = await race(job.callers, { ours: () => ours.likeNext(), own: () => own.likeNext() });
  await ours.catchUpWith(own);
  await own.catchUpWith(ours);
  await assertSameRows(job.name, site.own.dataSource);

  judge(job.name, rates.ours.perSecond / rates.own.perSecond, '× the own table', { atLeast: job.floor });
  report('', `ours ${rate(rates.ours)}; own table ${rate(rates.own)}`);
}

/** Pairs that are drawn as the data's were, and are not stored yet. */
export function newPairs({ own }: Sides): Promise<Pair[]> {
  return own.dataSource.transaction(async (manager) => {
    // The seed follows the data, or a second job would draw the pairs that the first has used up.
    await manager.query('SELECT setseed(1.0 / count(*)) FROM own.likes');
    return manager.query(`
      SELECT "user", post
      FROM (SELECT DISTINCT ${anyUser(NORMAL)} AS "user", ${anyPost(NORMAL)} AS post FROM generate_series(1, 200000)) p
      WHERE NOT EXISTS (SELECT FROM own.likes WHERE user_id = "user" AND post_id = post)
      ORDER BY random()`);
  });
}
