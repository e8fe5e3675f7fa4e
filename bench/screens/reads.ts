import { type Call, race } from '../measure';
import { figure, judge, report } from '../report';
import { assertSameAnswer } from './answers';
import { findInputs, type Read, type ReadJob } from './read-jobs';
import type { Site } from './site';

/** Reads are many and steady, so their rounds are short. */
const ROUND_MS = 200;

/** How many times as long a page may take on ten times the data. */
const MOST_GROWTH = 1.5;

/** Each side's call makes all of the job's reads, so that every round has every input equally often. */
interface Rotation {
  ours: Call;
  own: Call;
  reads: number;
}

/** Times a job on both sides, and judges the ratio. */
export async function compareRead(job: ReadJob, site: Site): Promise<void> {
  const { ours, own, reads } = await checkedRotation(job, site);
  const rates = await race(1, { ours, own }, ROUND_MS);
  const ms = (side: keyof typeof rates): number => 1000 / rates[side].perSecond / reads;
  const ratio = ms('own') / ms('ours');
  judge(job.name, ratio, '× the own table', { atLeast: job.floor });
  report('', `ours ${figure(ms('ours'))} ms; own table ${figure(ms('own'))} ms`);
}

/** Times a job on both sides at both sizes, all four in turns, and judges how our time grows. */
export async function compareGrowth(job: ReadJob, normalSite: Site, tenfoldSite: Site): Promise<void> {
  const normal = await checkedRotation(job, normalSite);
  const tenfold = await checkedRotation(job, tenfoldSite);
  const rates = await race(
    1,
    {
      ours: normal.ours,
      own: normal.own,
      oursTenfold: tenfold.ours,
      ownTenfold: tenfold.own,
    },
    ROUND_MS / 2,
  );
  const ms = (side: keyof typeof rates): number => 1000 / rates[side].perSecond / normal.reads;
  const growth = ms('oursTenfold') / ms('ours');
  judge(job.name, growth, '× the time', job.mayGrow ? {} : { atMost: MOST_GROWTH });
  report(
    '',
    `ours ${figure(ms('ours'))} to ${figure(ms('oursTenfold'))} ms; ` +
      `own table ${figure(ms('own'))} to ${figure(ms('ownTenfold'))} ms; ` +
      `then ${figure(ms('ownTenfold') / ms('oursTenfold'))} × the own table`,
  );
}

async function checkedRotation(job: ReadJob, site: Site): Promise<Rotation> {
  const inputs = await findInputs(site.own.screens);
  const ours = await job.reads(site.ours.screens, inputs);
  const own = await job.reads(site.own.screens, inputs);
  assertSameAnswer(job.name, await readAll(ours), await readAll(own));
  return { ours: () => readAll(ours), own: () => readAll(own), reads: ours.length };
}

async function readAll(reads: Read[]): Promise<unknown[]> {
  const answers: unknown[] = [];
  for (const read of reads) answers.push(await read());
  return answers;
}
