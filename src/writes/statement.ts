import { counterColumnsOf, countersOf, type Side } from '../model/side';
import type { EntityTable, SchemaNames } from '../model/store';
import { type DetailOnWire, type KeyOnWire, keyColumns } from '../sql/columns';
import { CHANGE_KINDS, type Outcome } from '../sql/functions/write';
import { quoteText } from '../sql/quote';
import { ON_CITUS } from '../sql/shards';

/** `skip` reports rows that others hold as busy; `wait` queues for them; `brief` gives up waiting with 55P03. */
export type Locking = 'skip' | 'wait' | 'brief';

/** A table's part in a write. */
export interface Part {
  table: EntityTable;
  /** The sides that its rows take. */
  sides: readonly Side[];
  /** Whether that is one row, whose id is then passed bare: a statement without arrays and groups starts sooner. */
  single: boolean;
}

/** All that a write statement's text depends on. */
export interface WriteShape {
  /** In the order that every writer locks tables in. */
  parts: readonly Part[];
  /** One call with many pairs: all or nothing, and answered without the rows' details. */
  bulk: boolean;
  locking: Locking;
  /** The table of a row to wait for before any other is locked. */
  first?: EntityTable;
  broadcast: boolean;
}

/** The statement gives rows of one column, `answer`, each holding one of these as JSON. */
export type Answer =
  | [kind: Outcome, ...key: KeyOnWire, detail: DetailOnWire | Side | null]
  | [kind: 'counters', type: string, id: string, ...counters: unknown[]];

/** Below PostgreSQL's `deadlock_timeout`, so that we give way before it picks a victim. */
const BRIEF_WAIT = '200ms';

const CHANGES = CHANGE_KINDS.map(quoteText).join(', ');

/**
 * One statement that locks the entities' rows, lets the write function apply the rules, and moves the counters.
 *
 * Its steps have prefixed names, since each would hide an entity's table of the same name.
 * Its parameters are the requests, each table's ids, then the `first` row's id, then the channel and sender.
 */
export function writeStatement(names: SchemaNames, shape: WriteShape): string {
  const { parts, bulk, first } = shape;
  let parameter = parts.length + 1;
  const steps: string[] = [];
  const states: string[] = [];
  const counters: string[] = [];

  if (first || shape.locking !== 'skip') {
    // An empty call gets the transaction a number on Citus before it waits. Citus takes all that have none for one
    // and the same, and would see a deadlock wherever one of them waits for a transaction that waits for another.
    states.push(
      `SELECT NULL::text, NULL::text FROM ${names.writeFunction}('', '[]', NULL, false) WHERE ${ON_CITUS}`,
    );
  }
  if (first || shape.locking === 'brief') {
    const opening = first
      ? `SELECT FROM ${first.path} e WHERE e.${first.key} = $${++parameter}::${first.keyType.cast} FOR NO KEY UPDATE`
      : `SELECT set_config('lock_timeout', '${BRIEF_WAIT}', true)`;
    steps.push(`favoritor_opening AS MATERIALIZED (${opening})`);
    states.push('SELECT NULL, NULL FROM favoritor_opening');
  }

  parts.forEach((part, n) => {
    const { table } = part;
    steps.push(`favoritor_locked_${n} AS MATERIALIZED (${lockRows(part, `$${n + 2}`, shape.locking)})`);
    states.push(`SELECT quote_literal(${quoteText(table.type)}) || id, trouble FROM favoritor_locked_${n}`);
    if (table.cached.length > 0) return;
    steps.push(`favoritor_stamped_${n} AS (${stampRows(names, table, `favoritor_locked_${n}`)})`);
    states.push(`SELECT NULL, NULL FROM favoritor_stamped_${n}`);
  });

  const favoritors = parts.find(({ sides }) => sides.includes('favoritor'))?.table as EntityTable;
  const announcement = shape.broadcast
    ? `, CASE WHEN w.outcome IN (${CHANGES}) THEN pg_notify($${parameter + 1},
      json_build_array($${parameter + 2}::text, w.ordinality, w.outcome, ${keyColumns('w')})::text)::text END`
    : '';
  // The steps above run as this reads them, in order, and all before the function starts.
  steps.push(`favoritor_written AS MATERIALIZED (
  SELECT w.*${announcement}
  FROM ${names.writeFunction}(${quoteText(favoritors.type)}, $1::jsonb, (
    SELECT jsonb_object_agg(s.name, s.trouble) FILTER (WHERE s.trouble IS NOT NULL)
    FROM (${states.join(' UNION ALL ')}) s (name, trouble)), ${bulk})${shape.broadcast ? ' WITH ORDINALITY' : ''} w)`);

  parts.forEach((part, n) => {
    const { table } = part;
    if (table.cached.length === 0) return;
    steps.push(`favoritor_counted_${n} AS (${moveCounters(names, part, `$${n + 2}`)})`);
    const row = `json_build_array('counters', ${quoteText(table.type)}, e.id, ${counterColumns(table)})::text`;
    // A row that did not change is reported as found, so that a repeat also refreshes the caller's instances.
    // For a single row it is cheaper to report both, the newer last.
    const unchanged = part.single ? '' : ` AND e.id NOT IN (SELECT id FROM favoritor_counted_${n})`;
    if (!bulk)
      counters.push(`SELECT ${row} FROM favoritor_locked_${n} e WHERE e.live IS NOT NULL${unchanged}`);
    counters.push(`SELECT ${row} FROM favoritor_counted_${n} e`);
  });

  const outcomes = `SELECT json_build_array(w.outcome, ${keyColumns('w')}, w.detail)::text AS answer FROM favoritor_written w`;
  return `WITH ${steps.join(',\n')}\n${[outcomes, ...counters].join('\nUNION ALL ')}`;
}

function counterColumns(table: EntityTable): string {
  return counterColumnsOf(table.cached)
    .map((column) => `e.${column}`)
    .join(', ');
}

/**
 * The sub-select around the ids hides their number, so that PostgreSQL settles on one plan for any batch.
 * A row that the snapshot sees but that could not be locked is busy. So is one that a security policy withholds, or
 * that its collation finds under another spelling than its own: the caller learns that when waiting does not help.
 */
function lockRows({ table, single }: Part, ids: string, locking: Locking): string {
  const row = `${table.path} e WHERE e.${table.key} = wanted.id::${table.keyType.cast}`;
  const spelling = table.keyType.family === 'text' ? ` AND e.${table.key}::text COLLATE "C" = wanted.id` : '';
  const cached = table.cached.length > 0;
  const skip = locking === 'skip';
  const many = `SELECT id FROM unnest((SELECT ${ids}::text[])) id${skip ? '' : ' ORDER BY id COLLATE "C"'}`;
  return `
  SELECT wanted.id, held.*, CASE WHEN held.live THEN NULL WHEN NOT held.live THEN 'deleted'
    WHEN (SELECT true FROM ${row}) THEN 'busy' ELSE '${cached ? 'unseen' : 'deleted'}' END AS trouble
  FROM (${single ? `SELECT ${ids}::text AS id` : many}) wanted
  LEFT JOIN LATERAL (
    SELECT ${table.deletedAt ? `e.${table.deletedAt} IS NULL` : 'true'} AS live${cached ? `, ${counterColumns(table)}` : ''}
    FROM ${row}${spelling} FOR NO KEY UPDATE${skip ? ' SKIP LOCKED' : ''}) held ON true`;
}

/**
 * Under REPEATABLE READ nothing gets a fresh snapshot, so a write must collide with every newer write to its
 * rows. With counters, the row's own new version does that; without, a stamp in a table of ours stands in for it.
 */
function stampRows({ stamps }: SchemaNames, table: EntityTable, locked: string): string {
  return `
  INSERT INTO ${stamps} AS s (type, id) SELECT ${quoteText(table.type)}, id FROM ${locked} WHERE live IS NOT NULL
  ON CONFLICT (type, id) DO UPDATE SET writes = s.writes + 1 RETURNING 1`;
}

/** A statement can update a row only once, so one update serves both sides of a table that takes both. */
function moveCounters({ countFunction }: SchemaNames, { table, sides, single }: Part, ids: string): string {
  const changes = sides.map(
    (
      side,
    ) => `SELECT '${side}' AS side, ${side}_id AS id, scope, delta AS score, (outcome = 'favorited')::integer AS total
      FROM favoritor_written WHERE ${side}_type = ${quoteText(table.type)} AND outcome IN (${CHANGES}, 'veiled')`,
  );
  const moved = table.cached.filter((side) => sides.includes(side));
  const deltas = moved.flatMap((side) =>
    countersOf(side).map(
      ({ kind, column }) => `, array_agg(CASE c.side WHEN '${side}' THEN c.${kind} ELSE 0 END) AS ${column}`,
    ),
  );
  const assignments = moved
    .flatMap(countersOf)
    .map(({ column }) => `${column} = ${countFunction}(e.${column}, d.scopes, d.${column})`);
  // Even with nothing to count, the row needs a new version: see stampRows.
  const [{ column: idle }] = countersOf(table.cached[0] as Side);
  return `
  UPDATE ${table.path} e SET ${assignments.join(',\n    ') || `${idle} = e.${idle}`}
  FROM (SELECT ${single ? `${ids}::text` : 'c.id'} AS id, array_agg(c.scope) AS scopes${deltas.join('')}
    FROM (${changes.join(' UNION ALL ')}) c ${single ? 'HAVING count(*) > 0' : 'GROUP BY c.id'}) d
  WHERE e.${table.key} = d.id::${table.keyType.cast}
  RETURNING d.id, ${counterColumns(table)}`;
}
