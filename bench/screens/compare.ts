import { createTemporaryDatabase } from '../../scripts/database/temporary-database';
import { heading } from '../report';
import { fill, NORMAL } from './data';
import { READ_JOBS } from './read-jobs';
import { compareRead } from './reads';
import { openSite } from './site';
import { compareWrite, WRITE_JOBS } from './writes';

/** The screens of a site with likes, against a join table that was built for them. */
export async function compareScreens(): Promise<void> {
  const database = await createTemporaryDatabase(process.env.DATABASE_URL);
  const site = await openSite(database.url);
  await fill(site, NORMAL);
  heading('Against the own table');
  for (const job of READ_JOBS) await compareRead(job, site);
  for (const job of WRITE_JOBS) await compareWrite(job, site);
  await site.close();
  await database.drop();
}
