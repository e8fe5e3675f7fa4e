import { getOrCreate } from '../../model/collections';
import type { EntityTable, Store } from '../../model/store';
import type { Bind } from '../../sql/statement';
import type { Authorship } from './authors';

/**
 * How the database keeps a feed's posts, which decides how they are best read. Asking for each author's newest posts
 * is fast with an index on the author and the time. Without one, it would scan the table once for each author.
 *
 * Only the catalog knows, and a migration can change the answer at any time. So each statement is written for the
 * last answer, and checks it. If it was wrong, the statement reads nothing and gives the right one.
 */
export interface PostStorage {
  timeType: 'date' | 'timestamp' | 'timestamptz';
  /**
   * Whether the column's order can differ from that of the events. On the night when the clocks go forward, the
   * `timestamp` 02:30 is read as 03:30, which is later than 03:10.
   */
  hasClockChanges: boolean;
  /** The direction of the index's first two columns, as `pg_index.indoption` has them. Null without an index. */
  index: { author: number; postedAt: number } | null;
}

/** What most applications have, and so the first guess. */
const USUAL: PostStorage = {
  timeType: 'timestamptz',
  hasClockChanges: false,
  index: { author: 0, postedAt: 0 },
};

const lastFound = new WeakMap<Store, Map<string, PostStorage>>();

export function expectedStorage(store: Store, table: EntityTable, authored: Authorship): PostStorage {
  return lastFound.get(store)?.get(storageKey(table, authored)) ?? USUAL;
}

export function rememberStorage(
  store: Store,
  table: EntityTable,
  authored: Authorship,
  found: PostStorage,
): void {
  getOrCreate(lastFound, store, () => new Map<string, PostStorage>()).set(storageKey(table, authored), found);
}

function storageKey(table: EntityTable, { author, postedAt, authors, referenced }: Authorship): string {
  return JSON.stringify([table.path, author, postedAt, authors.path, referenced]);
}

/**
 * Gives the `PostStorage` as jsonb. An index counts if it has every row and the columns' own order. It cannot find an
 * author whose id has another collation, or is padded with spaces on one side only.
 */
export function selectStorage(table: EntityTable, authored: Authorship, bind: Bind): string {
  const isColumn = (alias: string, { path }: EntityTable, quoted: string): string =>
    `${alias}.attrelid = ${bind.constant(path)}::regclass
      AND ${alias}.attname = (parse_ident(${bind.constant(quoted)}))[1]::name`;

  return `SELECT jsonb_build_object(
    'timeType', CASE posted.atttypid
      WHEN 'date'::regtype THEN 'date' WHEN 'timestamp'::regtype THEN 'timestamp' ELSE 'timestamptz' END,
    'hasClockChanges', posted.atttypid = 'timestamp'::regtype
      AND current_setting('TimeZone') !~ '^(UTC$|GMT$|Etc/)',
    'index', (
      SELECT jsonb_build_object('author', i.indoption[0], 'postedAt', i.indoption[1]) FROM pg_index i
      WHERE i.indrelid = ${bind.constant(table.path)}::regclass AND i.indisvalid AND i.indpred IS NULL
        AND i.indkey[0] = author.attnum AND i.indkey[1] = posted.attnum
        AND pg_index_column_has_property(i.indexrelid, 2, 'orderable')
        AND (SELECT opcdefault FROM pg_opclass WHERE oid = i.indclass[0])
        AND i.indcollation[0] = author.attcollation AND author.attcollation = referenced.attcollation
        AND (author.atttypid = 'bpchar'::regtype) = (referenced.atttypid = 'bpchar'::regtype)
      ORDER BY i.indexrelid LIMIT 1))
  FROM pg_attribute author, pg_attribute posted, pg_attribute referenced
  WHERE ${isColumn('author', table, authored.author)}
    AND ${isColumn('posted', table, authored.postedAt)}
    AND ${isColumn('referenced', authored.authors, authored.referenced)}`;
}

const DESCENDING = 1;
const NULLS_FIRST = 2;

/** The `ORDER BY` of the post `e` that walks the index so that an author's newest posts come first. */
export function newestFirstIn(index: NonNullable<PostStorage['index']>, authored: Authorship): string {
  const isBackward = (index.postedAt & DESCENDING) === 0;
  const direction = (option: number): string => {
    const walked = isBackward ? ~option : option;
    return `${walked & DESCENDING ? 'DESC' : 'ASC'} NULLS ${walked & NULLS_FIRST ? 'FIRST' : 'LAST'}`;
  };
  return `e.${authored.author} ${direction(index.author)}, e.${authored.postedAt} ${direction(index.postedAt)}`;
}
