import { getOrCreate } from '../model/collections';
import { settings } from '../model/settings';
import { type Counter, counterColumnsOf, countersOf, type Side, SIDES } from '../model/side';
import { type EntityTable, rowKey, type SchemaNames, type Store } from '../model/store';
import { keyColumns, toKey } from '../sql/columns';
import { moveCounters } from '../sql/counters';
import { CHANGE_KINDS, COVER_CHANGED } from '../sql/functions/write';
import { needsVersion2, requestJson, type WriteRequest } from '../sql/functions/write-request';
import { WAIT_BRIEFLY } from '../sql/locks';
import { quoteText } from '../sql/quote';
import { ON_CITUS } from '../sql/shards';
import { type Statement, withoutComments } from '../sql/statement';
import { mayWait, type Patience } from './wait';

const CHANGES = CHANGE_KINDS.map(quoteText).join(', ');

/**
 * The write statement: it locks the entities' rows, calls the write function, and moves the counters. Its steps have
 * prefixed names, since a step would hide an entity's table of the same name.
 */
function statementText(
  names: SchemaNames,
  input: WriteInput,
  involved: readonly InvolvedTable[],
  parameterNames: readonly string[],
): string {
  const { favoritorType, bulk, patience } = input;
  const parameter = (name: string): string => `$${parameterNames.indexOf(name) + 1}`;
  const tables = involved.map((table, n) => tableSql(table, n, parameter(`ids ${n}`)));

  // The variants. `tableSql` has more for each table, whose names begin with `has`.
  const awaited = patience.forRow?.table;
  const waitsBriefly = patience.isBrief === true;
  const waitsForEachRow = patience.forEach === true;
  const broadcasts = settings.broadcast;
  const withCounters = tables.filter((t) => t.hasCounters);
  const reported = withCounters.filter((t) => t.hasInstances);

  // prettier-ignore
  return withoutComments(`WITH
-- 1. Before any other row is locked, limit each wait, and wait for the row that the last attempt found locked.
${when(waitsBriefly, `
favoritor_limited AS MATERIALIZED (SELECT ${WAIT_BRIEFLY}),`)}
${awaited ? `
favoritor_awaited AS MATERIALIZED (
  SELECT FROM ${awaited.path} e WHERE e.${awaited.key} = ${parameter('awaitedId')}::${awaited.keyType.cast} FOR NO KEY UPDATE),` : ''}

-- 2. Lock the rows of both entities of every pair, until the commit. So all writes to a pair, such as a favorite and
-- a block, run one after the other, and so do a write and the delete of its entity. A statement that waits for each
-- row takes them in the order that every writer uses, by type and then by id, so that two cannot deadlock.
-- Any other statement skips a locked row. That row is 'busy': the function refuses its requests, and they are sent again.
${each(tables, (t) => `
favoritor_locked_${t.n} AS MATERIALIZED (
  SELECT wanted.id, held.*,
    CASE WHEN held.live THEN NULL
      WHEN NOT held.live THEN 'deleted'
      -- The row is there, but was not locked. Most often someone else has it. But a security policy may withhold it,
      -- or its key may be spelt differently. The caller learns that when waiting does not help.
      WHEN (SELECT true FROM ${t.path} e WHERE e.${t.key} = wanted.id::${t.keyType}) THEN 'busy'
      ELSE ${t.hasCounters ? `'unseen'` : `'deleted'`} END AS failure
  FROM (${t.hasOneRow
    ? `SELECT ${t.ids}::text AS id`
    // The inner SELECT hides the number of ids from the planner, which then keeps one plan for batches of any size.
    : `SELECT id FROM unnest((SELECT ${t.ids}::text[])) id ${when(waitsForEachRow, 'ORDER BY id COLLATE "C"')}`}) wanted
  LEFT JOIN LATERAL (
    SELECT ${t.isLive} AS live${when(t.hasCounters && t.hasInstances, `, ${t.counterColumns}`)}
    FROM ${t.path} e
    WHERE e.${t.key} = wanted.id::${t.keyType} ${when(t.hasTextKey, `AND e.${t.key}::text COLLATE "C" = wanted.id`)}
    FOR NO KEY UPDATE ${when(!waitsForEachRow, 'SKIP LOCKED')}) held ON true),

-- Under REPEATABLE READ, a write cannot see what was committed after its transaction began, so it must fail if there
-- has been a newer write to one of its rows. PostgreSQL sees to that if the newer one updated a row that this one locks
-- or updates. With counters, that is the entity's own row (step 4). Without, it is the entity's stamp in a table of ours.
${when(!t.hasCounters, `
favoritor_stamped_${t.n} AS (
  INSERT INTO ${names.stamps} AS s (type, id) SELECT ${t.type}, id FROM favoritor_locked_${t.n} WHERE live IS NOT NULL
  ON CONFLICT (type, id) DO UPDATE SET writes = s.writes + 1 RETURNING 1),`)}`)}

-- 3. Call the write function (sql/functions/write.ts), which changes the favorites and reports each change.
favoritor_written AS MATERIALIZED (
  SELECT w.*${when(broadcasts, `,
    CASE WHEN w.outcome IN (${CHANGES}) THEN pg_notify(${parameter('channel')},
      json_build_array(${parameter('sender')}::text, w.ordinality, w.outcome, ${keyColumns('w')})::text)::text END`)}
  FROM ${names.writeFunction}(${quoteText(favoritorType)}, ${parameter('requests')}::jsonb, (
    -- This argument tells the function which rows could not be locked. A step only runs when it is read, so the
    -- argument reads every step above. That makes them run in this order, and all before the function starts.
    SELECT jsonb_object_agg(s.name, s.failure) FILTER (WHERE s.failure IS NOT NULL)
    FROM (
      -- On Citus, an empty call gets the transaction a number before it waits. Citus takes all transactions without
      -- one for the same, and would see a deadlock when one of them waits for a transaction that waits for another.
      ${when(mayWait(patience), `SELECT NULL::text, NULL::text FROM ${names.writeFunction}('', '[]', NULL, false) WHERE ${ON_CITUS} UNION ALL`)}
      -- The write function of schema version 1 would ignore a date or a newer rule. That version lacks this other function, so there
      -- the statement fails before it runs, and the caller is told to migrate.
      ${when(needsVersion2(input.requests), `SELECT NULL::text, ${names.pathFunction}() WHERE false UNION ALL`)}
      ${when(waitsBriefly, 'SELECT NULL, NULL FROM favoritor_limited UNION ALL')}
      ${when(awaited !== undefined, 'SELECT NULL, NULL FROM favoritor_awaited UNION ALL')}
      ${unionAll(tables, (t) => `
      SELECT quote_literal(${t.type}) || id, failure FROM favoritor_locked_${t.n}
      ${when(!t.hasCounters, `UNION ALL SELECT NULL, NULL FROM favoritor_stamped_${t.n}`)}`)}
    ) s (name, failure)), ${bulk}) ${when(broadcasts, 'WITH ORDINALITY')} w)

-- 4. Move the counters by what the function reported. Nothing is recounted.
${each(withCounters, (t) => `,
favoritor_counted_${t.n} AS (
  ${moveCounters(names.countFunction, t, {
    counters: t.moved,
    onlyKey: t.hasOneRow ? `${t.ids}::text::${t.keyType}` : undefined,
    deltas: unionAll(t.sides, (side) => `
      SELECT ${toKey(`${side}_id`, t.table)} AS key, '${side}' AS side, scope, delta AS score, (outcome = 'favorited')::integer AS total
      FROM favoritor_written WHERE ${side}_type = ${t.type} AND outcome IN (${CHANGES}, '${COVER_CHANGED}')`),
  })}
  ${when(t.hasInstances, `RETURNING e.${t.key}::text AS id, ${t.counterColumns}`)})`)}

-- 5. Answer with what happened, and with the counters for the callers' instances. Unless the call is bulk, rows that did
-- not change report theirs too, so that a repeated call refreshes them. For a single row it is cheaper to report the old
-- counters in any case, and then the new ones, which replace them.
SELECT json_build_array(w.outcome, ${keyColumns('w')}, w.detail)::text AS answer FROM favoritor_written w
${each(reported, (t) => `${when(!bulk, `
UNION ALL SELECT json_build_array('counters', ${t.type}, e.id, ${t.counterColumns})::text FROM favoritor_locked_${t.n} e
  WHERE e.live IS NOT NULL ${when(!t.hasOneRow, `AND e.id NOT IN (SELECT id FROM favoritor_counted_${t.n})`)}`)}
UNION ALL SELECT json_build_array('counters', ${t.type}, e.id, ${t.counterColumns})::text FROM favoritor_counted_${t.n} e`)}`);
}

function when(applies: boolean, sql: string): string {
  return applies ? sql : '';
}

function each<T>(items: readonly T[], sql: (item: T) => string): string {
  return items.map(sql).join('');
}

function unionAll<T>(items: readonly T[], sql: (item: T) => string): string {
  return items.map(sql).join(' UNION ALL');
}

/** What the statement says about one of its tables, whose alias is `e`. Each text is SQL. */
interface TableSql {
  /** Tells its steps from those of the other tables. */
  n: number;
  table: EntityTable;
  type: string;
  path: string;
  key: string;
  keyType: string;
  /** A collation may find a text key under another spelling. Such a row is not locked, since favorites hold its own. */
  hasTextKey: boolean;
  /** The parameter for its ids. */
  ids: string;
  /** If so, the id is passed by itself. A statement without arrays and groups starts sooner. */
  hasOneRow: boolean;
  hasInstances: boolean;
  /** False for a soft-deleted row. */
  isLive: string;
  sides: readonly Side[];
  hasCounters: boolean;
  counterColumns: string;
  /** The counters of the sides that its rows take. If those have none, its others move by nothing (see step 2). */
  moved: Counter[];
}

function tableSql(
  { table, sides, ids, hasInstances }: InvolvedTable,
  n: number,
  parameter: string,
): TableSql {
  const columns = counterColumnsOf(table.cached);
  const movedSides = table.cached.filter((side) => sides.includes(side));
  return {
    n,
    table,
    type: quoteText(table.type),
    path: table.path,
    key: table.key,
    keyType: table.keyType.cast,
    hasTextKey: table.keyType.family === 'text',
    ids: parameter,
    hasOneRow: ids.size === 1,
    hasInstances,
    isLive: table.deletedAt ? `e.${table.deletedAt} IS NULL` : 'true',
    sides,
    hasCounters: columns.length > 0,
    counterColumns: columns.map((column) => `e.${column}`).join(', '),
    moved: (movedSides.length > 0 ? movedSides : table.cached).flatMap(countersOf),
  };
}

export interface WriteInput {
  requests: readonly WriteRequest[];
  /** The type of every request's favoritor. */
  favoritorType: string;
  /** One call with many pairs: all or nothing, and answered without the rows' details. */
  bulk: boolean;
  patience: Patience;
}

/** By `variantKey`. Writing the text takes ten times as long as gathering the values. */
const keptTexts = new WeakMap<SchemaNames, Map<string, string>>();

/** The statement for a write, with its values. */
export function writeStatement(store: Store, input: WriteInput): Statement {
  const { names } = store;
  const tables = involvedTables(input.requests);
  const parameters = parametersOf(store, input, tables);
  const values = [...parameters.values()];
  const write = (): string => statementText(names, input, tables, [...parameters.keys()]);

  // A bulk call is neither kept nor prepared. It may mix any set of tables, and needs a plan for their present sizes.
  if (input.bulk) return { text: write(), values };
  const texts = getOrCreate(keptTexts, names, () => new Map<string, string>());
  return { text: getOrCreate(texts, variantKey(input, tables), write), values, prepare: true };
}

let broadcastCount = 0;

/** The values that this variant of the statement takes, by name and in their order. */
function parametersOf(
  store: Store,
  input: WriteInput,
  tables: readonly InvolvedTable[],
): Map<string, unknown> {
  const { requests, bulk, patience } = input;
  const parameters = new Map<string, unknown>();
  parameters.set('requests', `[${(bulk ? withoutRepeats(requests) : requests).map(requestJson).join()}]`);
  for (const [n, { ids }] of tables.entries()) {
    const list = [...ids];
    parameters.set(`ids ${n}`, ids.size === 1 ? list[0] : list);
  }
  if (patience.forRow) parameters.set('awaitedId', patience.forRow.id);
  if (settings.broadcast) {
    // PostgreSQL folds a transaction's identical notifications into one, so each statement sends a number of its own.
    broadcastCount++;
    parameters.set('channel', store.names.channel).set('sender', `${store.id} ${broadcastCount}`);
  }
  return parameters;
}

/** All that `statementText` depends on. If it missed something, a write would be sent with another's text. */
function variantKey(input: WriteInput, tables: readonly InvolvedTable[]): string {
  const { forRow, forEach = false, isBrief = false } = input.patience;
  let key = `${forRow?.table.lockOrder ?? ''} ${forEach} ${isBrief} ${settings.broadcast} ${needsVersion2(input.requests)}`;
  for (const { table, sides, ids, hasInstances } of tables)
    key += `\0${table.lockOrder} ${sides.join()} ${ids.size === 1} ${hasInstances}`;
  return key;
}

/** A table, with the rows of it that a write names and the sides that they take. */
interface InvolvedTable {
  table: EntityTable;
  sides: Side[];
  ids: Set<string>;
  /** Whether a caller gave an entity of it, and not only refs. Only an entity has a place for the counters. */
  hasInstances: boolean;
}

/** In the order that every writer locks tables in. */
function involvedTables(requests: readonly WriteRequest[]): InvolvedTable[] {
  const tables: InvolvedTable[] = [];
  for (const side of SIDES) {
    for (const request of requests) {
      if (request.action === 'expect' && side === 'favoritable') continue;
      const { table, id, entity } = request[side];
      let involved = tables.find((known) => known.table === table);
      if (!involved) {
        involved = { table, sides: [], ids: new Set(), hasInstances: false };
        tables.push(involved);
      }
      if (!involved.sides.includes(side)) involved.sides.push(side);
      involved.ids.add(id);
      if (entity) involved.hasInstances = true;
    }
  }
  return tables.sort((a, b) => a.table.lockOrder - b.table.lockOrder);
}

/** The write function inserts its new rows last. If it met a new pair twice, it would insert that row twice. */
function withoutRepeats(requests: readonly WriteRequest[]): WriteRequest[] {
  const seen = new Set<string>();
  const distinct: WriteRequest[] = [];
  for (const request of requests) {
    if (request.action !== 'expect') {
      const key = rowKey(request.favoritable.table.type, request.favoritable.id);
      if (seen.has(key)) continue;
      seen.add(key);
    }
    distinct.push(request);
  }
  return distinct;
}
