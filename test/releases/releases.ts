import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCalls, makeCallsOfRelease2 } from './calls';
import { dumpOf } from './dump';
import * as schema1 from './schema-1-entities';
import * as schema2 from './schema-2-entities';

/**
 * What a release itself did for its calls on its dump, as an `afterQuery` subscriber recorded it: the statements that it
 * sent, the rows that it got, and what the calls gave. It must not change.
 */
interface Recorded {
  statements: { text: string; values: unknown[]; rows: unknown[] }[];
  results: unknown[];
}

export const RELEASES = [
  { version: 1, entities: schema1.entities, makeCalls },
  { version: 2, entities: schema2.entities, makeCalls: makeCallsOfRelease2 },
].map((release) => ({
  ...release,
  dump: dumpOf(release.version),
  recorded: JSON.parse(
    readFileSync(join(__dirname, `release-${release.version}-calls.json`), 'utf8'),
  ) as Recorded,
}));
