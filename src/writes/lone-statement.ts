// A shorter form of 6-statement.ts, for the commonest write: one favorite that is added or removed, in no batch.
// Starting a statement's steps costs PostgreSQL more than their work on one row, so this one has few. If it cannot lock
// both rows it gives no answer, and the full statement is sent to find out why.

import { mayLackSystemColumns } from '../connections/database-errors';
import { EVERY_SCOPE } from '../model/scope';
import { counterColumnsOf, countersOf, type Side, SIDES } from '../model/side';
import { type EntityTable, isSameRow, rowKey, type SchemaNames, type Store } from '../model/store';
import { byPrimaryKey, detailJson, type DetailOnWire, readDetail } from '../sql/columns';
import { addToCount } from '../sql/functions/count';
import { type Outcome, OUTCOME_OF_NEW_ROW } from '../sql/functions/write';
import { type Action, needsVersion2, requestJson, type WriteRequest } from '../sql/functions/write-request';
import { quoteText } from '../sql/quote';
import { keptText, type Statement, withoutComments } from '../sql/statement';
import type { WriteInput, WriteResult } from './6-statement';

/** In one scope, each of these changes one row at most. */
const LONE_ACTIONS: readonly Action[] = ['favorite', 'toggle', 'unfavorite'];

/** The write's one request, if this statement can carry it out. */
export function loneRequestOf(store: Store, input: WriteInput): WriteRequest | undefined {
  const { requests, bulk, state, sender } = input;
  const [request] = requests;
  if (!request || requests.length > 1 || bulk || state.name !== 'new') return undefined;
  if (store.isOnCitus || withoutSystemColumns.has(store)) return undefined;
  if (sender !== undefined || needsVersion2(requests)) return undefined;
  const { action, scope, excludedScopes, favoritor, favoritable } = request;
  if (!LONE_ACTIONS.includes(action) || scope === EVERY_SCOPE || excludedScopes?.length) return undefined;
  return isSameRow(favoritor, favoritable) ? undefined : request;
}

/** The stores on which the statement has failed to read `ctid` and `tableoid`. */
const withoutSystemColumns = new WeakSet<Store>();

/** Gives `undefined` if nothing was written, and the full statement must be sent. */
export async function writeLone(
  store: Store,
  request: WriteRequest,
  send: (statement: Statement) => Promise<LoneAnswer[]>,
): Promise<WriteResult | undefined> {
  try {
    const [answer] = await send(loneStatement(store.names, request));
    return answer && readAnswer(request, answer);
  } catch (error) {
    if (!mayLackSystemColumns(error)) throw error;
    withoutSystemColumns.add(store);
    return undefined;
  }
}

function loneStatement(names: SchemaNames, request: WriteRequest): Statement {
  const { action, favoritor, favoritable, scope, data } = request;
  const mayAdd = action !== 'unfavorite';
  const variant = `lone ${favoritor.table.lockOrder} ${favoritable.table.lockOrder} ${mayAdd}`;
  const text = keptText(names, variant, () =>
    statementText(names, { favoritor: favoritor.table, favoritable: favoritable.table }, mayAdd),
  );
  const values = [`[${requestJson(request)}]`, favoritor.id, favoritable.id, scope, data ?? null];
  return { text, values, prepare: true };
}

const REQUESTS = '$1::jsonb';
const ID: Record<Side, string> = { favoritor: '$2::text', favoritable: '$3::text' };
const SCOPE = '$4::text';
const METADATA = `nullif($5::jsonb, 'null')`;

type Tables = Record<Side, EntityTable>;

function statementText(names: SchemaNames, tables: Tables, mayAdd: boolean): string {
  const withCounters = SIDES.filter((side) => tables[side].cached.length > 0);
  // Without counters, no row can bear witness. The favoritor's is the better one, since others change it less often.
  const [witness] = mayAdd ? withCounters : [];
  const type = (side: Side): string => quoteText(tables[side].type);
  const lockedColumns = [
    ...SIDES.map((side) => `${ID[side]} AS ${side}_id`),
    ...withCounters.map((side) => `${allCounters(side, tables[side])} AS ${side}_counters`),
    ...(witness ? [`${witness}.tableoid AS witness_table`, `${witness}.ctid AS witness_version`] : []),
  ];
  const stamped = SIDES.filter((side) => !withCounters.includes(side));
  // All are null. Taking them as an argument makes the write function run after the steps that give them.
  const lockFailures = ['p.lock_failures', ...stamped.map((side) => `(TABLE favoritor_stamped_${side})`)];
  const counters = SIDES.map((side) =>
    withCounters.includes(side) ? `coalesce((TABLE favoritor_counted_${side}), p.${side}_counters)` : 'NULL',
  );

  // prettier-ignore
  return withoutComments(`WITH
-- 1. Lock both rows, if they are free and live. Then see whether the pair is new.
favoritor_pair AS MATERIALIZED (
  SELECT locked.*, ${witness ? isNewPair(names, tables, witness) : 'false'} AS is_new,
    clock_timestamp() AS moment, ${METADATA} AS metadata, ${SCOPE} AS scope, NULL::jsonb AS lock_failures
  FROM (
    SELECT ${lockedColumns.join(', ')}
    FROM ${SIDES.map((side) => `${tables[side].path} ${side}`).join(', ')}
    WHERE ${SIDES.map((side) => isLiveRow(side, tables[side])).join(' AND ')}
    FOR NO KEY UPDATE SKIP LOCKED) locked),

-- 2. Stamp each row that has no counters. Under REPEATABLE READ, that fails if there is a write that this one cannot see.
${stamped.map((side) => `${stampRow(names, side, tables[side])},`).join('\n')}

-- 3. Insert the favorite of a new pair. Anything else is for the write function.
${witness ? `favoritor_inserted AS (
  INSERT INTO ${names.table} AS f (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope, metadata, created_at, updated_at)
  SELECT ${type('favoritor')}, favoritor_id, ${type('favoritable')}, favoritable_id, scope, metadata, moment, moment
  FROM favoritor_pair WHERE is_new
  RETURNING ${OUTCOME_OF_NEW_ROW}, ${detailJson('f')}),` : ''}
favoritor_written AS MATERIALIZED (
  SELECT w.outcome, w.delta, w.detail
  FROM favoritor_pair p, ${names.writeFunction}(${type('favoritor')}, ${REQUESTS}, coalesce(${lockFailures.join(', ')}), false) w
  WHERE NOT p.is_new
  ${witness ? `UNION ALL TABLE favoritor_inserted` : ''})

-- 4. Update each row that has counters.
${withCounters.map((side) => `, ${updateRow(side, tables[side])}`).join('\n')}

SELECT json_build_array(w.outcome, w.detail, ${counters.join(', ')})::text AS answer
FROM favoritor_pair p LEFT JOIN favoritor_written w ON true`);
}

/** In `pg_trigger.tgtype`: `BEFORE UPDATE … FOR EACH ROW`. */
const BEFORE_ROW_UPDATE = 19;

/**
 * Whether the pair has no rows. The statement sees the database as it was before it got its locks, so it must also know
 * that nobody has written to the pair since. Every such write updates the row of `witness`, and the version that was
 * locked would then be one that the statement cannot see. Only a trigger could have cancelled that update.
 */
function isNewPair({ table }: SchemaNames, tables: Tables, witness: Side): string {
  const ofPair = SIDES.map(
    (side) =>
      `f.${side}_type = ${byPrimaryKey(quoteText(tables[side].type))} AND f.${side}_id = locked.${side}_id`,
  );
  // `OFFSET 0` keeps the planner from reading a whole table into a hash.
  return `NOT EXISTS (SELECT FROM ${table} f WHERE ${ofPair.join(' AND ')} OFFSET 0)
    AND EXISTS (SELECT FROM ${tables[witness].path} e
      WHERE e.ctid = locked.witness_version AND e.tableoid = locked.witness_table OFFSET 0)
    AND NOT EXISTS (SELECT FROM pg_catalog.pg_trigger
      WHERE tgrelid = locked.witness_table AND tgtype & ${BEFORE_ROW_UPDATE} = ${BEFORE_ROW_UPDATE} OFFSET 0)`;
}

// In what follows, an entity's row has its side for an alias.

function hasKey(side: Side, { key, keyType }: EntityTable): string {
  return `${side}.${key} = ${ID[side]}::${keyType.cast}`;
}

/** A text key must be spelt as the row has it. */
function isLiveRow(side: Side, table: EntityTable): string {
  const tests = [hasKey(side, table)];
  if (table.keyType.family === 'text') tests.push(`${side}.${table.key}::text COLLATE "C" = ${ID[side]}`);
  if (table.deletedAt) tests.push(`${side}.${table.deletedAt} IS NULL`);
  return tests.join(' AND ');
}

function allCounters(side: Side, { cached }: EntityTable): string {
  const columns = counterColumnsOf(cached).map((column) => `${side}.${column}`);
  return `ARRAY[${columns.join(', ')}]`;
}

/** A row whose counters are for the other side is updated all the same, since later writers go by its version. */
function updateRow(side: Side, table: EntityTable): string {
  const deltas = { score: 'w.delta', total: `(w.outcome = 'favorited')::integer` };
  const assignments = table.cached.includes(side)
    ? countersOf(side).map(
        ({ kind, column }) => `${column} = ${addToCount(`${side}.${column}`, SCOPE, deltas[kind])}`,
      )
    : counterColumnsOf(table.cached).map((column) => `${column} = ${side}.${column}`);
  return `favoritor_counted_${side} AS (
  UPDATE ${table.path} ${side} SET ${assignments.join(', ')} FROM favoritor_written w
  WHERE ${hasKey(side, table)} AND w.outcome <> 'found' RETURNING ${allCounters(side, table)})`;
}

function stampRow({ stamps }: SchemaNames, side: Side, { type }: EntityTable): string {
  return `favoritor_stamped_${side} AS (
  INSERT INTO ${stamps} AS s (type, id) SELECT ${quoteText(type)}, ${side}_id FROM favoritor_pair
  ON CONFLICT (type, id) DO UPDATE SET writes = s.writes + 1 RETURNING NULL::jsonb)`;
}

// What comes back.

type CountersOnWire = (object | null)[] | null;
type LoneAnswer = [Outcome | null, DetailOnWire | null, CountersOnWire, CountersOnWire];

function readAnswer(request: WriteRequest, answer: LoneAnswer): WriteResult {
  const { favoritor, favoritable, scope } = request;
  const [outcome, detail, ofFavoritor, ofFavoritable] = answer;
  const counters = new Map<string, (object | null)[]>();
  if (ofFavoritor) counters.set(rowKey(favoritor.table.type, favoritor.id), ofFavoritor);
  if (ofFavoritable) counters.set(rowKey(favoritable.table.type, favoritable.id), ofFavoritable);
  if (!outcome || !detail) return { effects: [], counters };

  const key = {
    favoritorType: favoritor.table.type,
    favoritorId: favoritor.id,
    favoritableType: favoritable.table.type,
    favoritableId: favoritable.id,
    scope,
  };
  return { effects: [{ outcome, key, detail: readDetail(detail) }], counters };
}
