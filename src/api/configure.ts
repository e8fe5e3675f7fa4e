import { dirname } from 'node:path';
import { type Checks, FLAG, must, readOptions, SCOPE } from '../arguments/checks';
import { withoutStatus } from '../errors';
import { announceCopy } from '../model/copies';
import { type FavoritesConfig, settings } from '../model/settings';
import { MAX_NAME_BYTES } from '../sql/quote';

// A bundle in the format of an ES module has no folder.
if (typeof __dirname === 'string') announceCopy(dirname(__dirname));

const SETTINGS: Checks<FavoritesConfig> = {
  defaultScope: SCOPE,
  table: [
    must(
      'a table name without dots or control characters',
      (value) => typeof value === 'string' && /^[^.\p{Cc}\p{Cs}]+$/u.test(value),
    ),
    must(
      `a name of at most ${MAX_NAME_BYTES} bytes`,
      (value) => Buffer.byteLength(String(value)) <= MAX_NAME_BYTES,
    ),
  ],
  manager: [must('a function or null', (value) => value === null || typeof value === 'function')],
  preparedStatements: FLAG,
  broadcast: FLAG,
  batchLists: FLAG,
};

/** Sets process-wide defaults. `table` is read at `initialize()`, the others at each call. */
export function configureFavorites(config: FavoritesConfig): void {
  const checked = withoutStatus(() => readOptions<FavoritesConfig>('configureFavorites', SETTINGS, config));
  Object.assign(settings, checked);
}
