import { createTemporaryDatabase } from '../../scripts/database/temporary-database';
import type { Choose } from '../jobs';
import { figure, heading } from '../report';
import { BYTES_JOBS } from './bytes';
import { fill, NORMAL, type Size, TENFOLD } from './data';
import { compareFilteredFeed, FILTERED_FEED } from './filtered-feed';
import { READ_JOBS } from './read-jobs';
import { compareGrowth, compareRead } from './reads';
import { openSite, type Site } from './site';
import { compareWrite, UNRANKED_WRITE_JOBS, WRITE_JOBS } from './writes';

/** Every screen on both sides. Writes come last, because they change the data. */
export async function compareScreens(choose: Choose): Promise<void> {
  const bytes = choose(BYTES_JOBS);
  const reads = choose(READ_JOBS);
  const filtered = choose([FILTERED_FEED]);
  const writes = choose(WRITE_JOBS);
  const unrankedWrites = choose(UNRANKED_WRITE_JOBS);
  if ([bytes, reads, filtered, writes, unrankedWrites].flat().length === 0) return;

  heading(`Against the own table, with ${figure(NORMAL.likes)} likes`);
  if ([bytes, reads, filtered, writes].flat().length > 0) {
    await withSite(NORMAL, { rankBy: true }, async (site) => {
      for (const job of bytes) await job.run(job.name, site);
      for (const job of reads) await compareRead(job, site);
      if (filtered.length > 0) await compareFilteredFeed(site);
      for (const job of writes) await compareWrite(job, site);
    });
  }
  if (unrankedWrites.length > 0) {
    await withSite(NORMAL, { rankBy: false }, async (site) => {
      for (const job of unrankedWrites) await compareWrite(job, site);
    });
  }
}

/** Every read again, with ten times the users, posts and likes. */
export async function compareTenfold(choose: Choose): Promise<void> {
  const jobs = choose(READ_JOBS);
  if (jobs.length === 0) return;

  heading(`From ${figure(NORMAL.likes)} likes to ${figure(TENFOLD.likes)}`);
  await withSite(TENFOLD, { rankBy: true }, (tenfold) =>
    withSite(NORMAL, { rankBy: true }, async (normal) => {
      for (const job of jobs) await compareGrowth(job, normal, tenfold);
    }),
  );
}

/** Makes and fills a database for the work, and drops it afterwards. */
export async function withSite(
  size: Size,
  options: { rankBy: boolean },
  work: (site: Site, url: string) => Promise<void>,
): Promise<void> {
  const database = await createTemporaryDatabase(process.env.DATABASE_URL);
  let site: Site | undefined;
  try {
    site = await openSite(database.url, options);
    await fill(site, size);
    await work(site, database.url);
  } finally {
    await site?.close();
    await database.drop();
  }
}
