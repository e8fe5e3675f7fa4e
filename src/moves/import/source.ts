// The rows of the application's query. It is run once, into a temporary table, which the import's statements then read.

import { sqlState } from '../../connections/database-errors';
import { FavoritorError, invalidOption, show } from '../../errors';
import { type Side, SIDES } from '../../model/side';
import { quoteText } from '../../sql/quote';
import type { Statement } from '../../sql/statement';
import type { Move } from '../atomically';
import { asText, keyFor } from '../ids';
import type { FoundTable } from '../tables';

export const SOURCE = 'pg_temp.favoritor_import';

const REQUIRED = SIDES.map((side) => `${side}_id`);
const OPTIONAL = ['scope', 'created_at', 'metadata', 'blocked'];
const WHICH_COLUMNS = `It must give ${REQUIRED.join(' and ')}, and may give ${OPTIONAL.join(', ')}.`;

const TIME_TYPES = ['timestamp with time zone', 'timestamp without time zone', 'date'];
const JSON_TYPES = ['json', 'jsonb'];
const TEXT_TYPES = ['text', 'character varying', 'character', ...JSON_TYPES];

const DUPLICATE_COLUMN = '42701';

/** SQL for the values of the row `s` of `SOURCE`, in our own types. */
export interface Source {
  key(side: Side, table: FoundTable): string;
  scope: string;
  createdAt: string;
  metadata: string;
  isBlock: string;
}

/** The type of each column that the query gave. */
type ColumnTypes = ReadonlyMap<string, string>;

export async function readSource(
  move: Move,
  { text, values }: Statement,
  defaultScope: string,
): Promise<Source> {
  // The query comes last and in no parentheses, so it may end in a semicolon or a comment.
  await move
    .sendAsItIs({ text: `CREATE TEMPORARY TABLE ${SOURCE} AS ${text}`, values })
    .catch((error: unknown) => {
      if (sqlState(error) !== DUPLICATE_COLUMN) throw error;
      throw invalidOption(
        `The "sql" of importFavorites gives a column twice (${(error as Error).message}). ${WHICH_COLUMNS}`,
      );
    });
  const types = await readColumnTypes(move);
  refuseWrongColumns(types);
  // Without statistics the planner could not tell ten rows from ten million.
  await move.query(() => `ANALYZE ${SOURCE} (${REQUIRED.join(', ')})`);

  const asGiven = (column: string): string => {
    const type = types.get(column);
    return type ? asText(`s.${column}`, type) : 'NULL';
  };
  const time = TIME_TYPES.includes(types.get('created_at') ?? '') ? 's.created_at' : asGiven('created_at');
  return {
    key: (side, table) => keyFor(table, `s.${side}_id`, types.get(`${side}_id`)),
    scope: `(coalesce(${asGiven('scope')}, ${quoteText(defaultScope)}) COLLATE "C")`,
    createdAt: `coalesce(${time}::timestamptz, statement_timestamp())`,
    metadata: `nullif(${JSON_TYPES.includes(types.get('metadata') ?? '') ? 's.metadata' : asGiven('metadata')}::jsonb, 'null')`,
    isBlock: `coalesce(${types.get('blocked') === 'boolean' ? 's.blocked' : asGiven('blocked')}::boolean, false)`,
  };
}

/** For a domain, this gives the type beneath it. */
async function readColumnTypes(move: Move): Promise<ColumnTypes> {
  const columns = await move.query<{ name: string; type: string }>(
    () => `
WITH RECURSIVE given (place, name, type) AS (
  SELECT attnum, attname, atttypid FROM pg_attribute WHERE attrelid = '${SOURCE}'::regclass AND attnum > 0
  UNION ALL SELECT place, name, t.typbasetype FROM given JOIN pg_type t ON t.oid = given.type AND t.typtype = 'd')
SELECT json_build_object('name', name, 'type', format_type(type, NULL))::text AS answer
FROM given JOIN pg_type t ON t.oid = given.type AND t.typtype <> 'd' ORDER BY place`,
  );
  return new Map(columns.map(({ name, type }) => [name, type]));
}

function refuseWrongColumns(types: ColumnTypes): void {
  const unknown = [...types.keys()].find((name) => !REQUIRED.includes(name) && !OPTIONAL.includes(name));
  if (unknown !== undefined) {
    throw invalidOption(
      `The "sql" of importFavorites gives the unknown column ${show(unknown)}. ${WHICH_COLUMNS}`,
    );
  }
  const missing = REQUIRED.find((name) => !types.has(name));
  if (missing) throw invalidOption(`The "sql" of importFavorites gives no ${missing}. ${WHICH_COLUMNS}`);

  const time = types.get('created_at');
  if (time && !TIME_TYPES.includes(time) && !TEXT_TYPES.includes(time)) {
    throw invalidOption(
      `The "sql" of importFavorites gives created_at as ${time}. Make it a timestamp, as to_timestamp() does.`,
    );
  }
}

interface Survey {
  rows: number;
  /** One example of each kind of value that cannot be stored. */
  scope: string | null;
  createdAt: string | null;
  metadata: string | null;
}

/** Refuses a scope, date or metadata that no favorite can have. Resolves to the number of rows. */
export async function checkValues(move: Move, source: Source): Promise<number> {
  const { rows, scope, createdAt, metadata } = await move.queryOne<Survey>(
    () => `
SELECT json_build_object('rows', count(*),
  'scope', min(left(scope, 101)) FILTER (WHERE length(scope) NOT BETWEEN 1 AND 100 OR (scope = '*' AND NOT is_block)),
  'createdAt', min(created_at) FILTER (WHERE created_at < '0001-01-01Z' OR created_at >= '10000-01-01Z'),
  'metadata', min(left(metadata::text, 100)) FILTER (WHERE jsonb_typeof(metadata) <> 'object'))::text AS answer
FROM (SELECT ${source.scope} AS scope, ${source.isBlock} AS is_block, ${source.createdAt} AS created_at,
  ${source.metadata} AS metadata FROM ${SOURCE} s) given`,
  );
  const gives = 'The "sql" of importFavorites gives';
  if (scope !== null) {
    throw new FavoritorError(
      'INVALID_SCOPE',
      `${gives} the scope ${show(scope)}. A scope is text of 1 to 100 characters, and only a block may have "*".`,
    );
  }
  if (createdAt !== null) {
    throw invalidOption(
      `${gives} the created_at ${show(createdAt)}. It must be in the years 1 to 9999, or null.`,
    );
  }
  if (metadata !== null) {
    throw invalidOption(`${gives} the metadata ${show(metadata)}. It must be a JSON object, or null.`);
  }
  return rows;
}
