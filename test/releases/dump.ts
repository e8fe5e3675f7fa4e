import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The SQL that restores a database of that schema version, as its release wrote it. */
export function dumpOf(version: number): string {
  return readFileSync(join(__dirname, `schema-${version}.sql`), 'utf8');
}
