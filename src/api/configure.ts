import { dirname } from 'node:path';
import { Matches } from 'class-validator';
import { checkAgainst, IfGiven, IsFlag, IsScope, Must, optionNames, saying } from '../arguments/constraints';
import { withoutStatus } from '../errors';
import { announceCopy } from '../model/copies';
import { type FavoritesConfig, settings } from '../model/settings';

// A bundle in the format of an ES module has no folder.
if (typeof __dirname === 'string') announceCopy(dirname(__dirname));

/** PostgreSQL cuts a longer name short. */
const MAX_NAME_BYTES = 63;

class Config {
  @IfGiven()
  @IsScope()
  defaultScope?: string;

  @IfGiven()
  @Must(
    `a name of at most ${MAX_NAME_BYTES} bytes`,
    (value) => typeof value === 'string' && Buffer.byteLength(value) <= MAX_NAME_BYTES,
  )
  @Matches(/^[^.\p{Cc}\p{Cs}]+$/u, saying('a table name without dots or control characters'))
  table?: string;

  @IfGiven()
  @Must('a function or null', (value) => value === null || typeof value === 'function')
  manager?: FavoritesConfig['manager'];

  @IfGiven()
  @IsFlag()
  preparedStatements?: boolean;

  @IfGiven()
  @IsFlag()
  broadcast?: boolean;

  @IfGiven()
  @IsFlag()
  batchLists?: boolean;
}

const CONFIG_OPTIONS = optionNames<FavoritesConfig>({
  defaultScope: true,
  table: true,
  manager: true,
  preparedStatements: true,
  broadcast: true,
  batchLists: true,
});

/** Sets process-wide defaults. `table` is read at `initialize()`, the others at each call. */
export function configureFavorites(config: FavoritesConfig): void {
  const checked = withoutStatus(() => checkAgainst(Config, CONFIG_OPTIONS, config, 'configureFavorites'));
  Object.assign(settings, checked);
}
