// The rule `max` in a merge, as SQL for settle.ts.

import type { Side } from '../model/side';
import type { MaxRule, Row, Store } from '../model/store';
import { asKey, keyColumns } from '../sql/columns';
import { isOfOtherClass } from '../sql/max-rules';
import type { Bind } from '../sql/statement';
import { storedUnder } from './partners';
import { numberOf } from './rules';
import type { FoundTable } from './tables';

export interface RoomUnderMax {
  /** Materialized steps, each with its comma. */
  steps: string;
  /** SQL for whether a row that has won against its rivals, as `wins` says, has room too. */
  hasRoom: string;
}

/** The rows of `from` on one `side` are moving. The statement's step `favoritor_taken` has them. */
interface Moving {
  from: Row;
  side: Side;
  tables: readonly FoundTable[];
}

/** Lets in each favoritor's oldest new favorites, for as long as a limit has room. It gives nothing if none applies. */
export function roomUnderMax(store: Store, moving: Moving, bind: Bind): RoomUnderMax | undefined {
  const maxRules = store.maxRules.filter(({ table }) => moving.tables.some(({ mapped }) => mapped === table));
  if (maxRules.length === 0) return undefined;

  const cases = maxRules.map(({ scope, models }, n) => {
    const numbers = models.map((model) => numberOf(store, model));
    return `WHEN scope = ${bind(scope)} AND model IN (${numbers.join(', ')}) THEN ${n}`;
  });
  const ruleNumber = `CASE ${cases.join(' ')} END`;
  const rooms = maxRules.map((maxRule, n) => selectRooms(store, moving, maxRule, n, bind));
  // The rooms are looked up in one JSON object, for the reason that settle.ts has for avoiding joins.
  const room = `coalesce(
      ((TABLE favoritor_room) -> ${roomKey(ruleNumber)})::bigint,
      (ARRAY[${maxRules.map(({ max }) => max).join(', ')}])[${ruleNumber} + 1])`;
  return {
    steps: `favoritor_rooms AS MATERIALIZED (${rooms.join(' UNION ALL ')}),
favoritor_room AS MATERIALIZED (SELECT jsonb_object_agg(${roomKey('n')}, room) FROM favoritor_rooms),`,
    hasRoom: `coalesce(count(*) FILTER (WHERE wins) OVER (
      PARTITION BY favoritor_type, favoritor_id, ${ruleNumber} ORDER BY created_at, place ROWS UNBOUNDED PRECEDING) <= ${room}, true)`,
  };
}

function roomKey(ruleNumber: string): string {
  return `jsonb_build_array(${ruleNumber}, favoritor_type, favoritor_id)::text`;
}

/** How many more the favoritors may have, of those that have any. A favorite of `from` is on its way out. */
function selectRooms(
  { names }: Store,
  { from, side, tables }: Moving,
  maxRule: MaxRule,
  n: number,
  bind: Bind,
): string {
  const { table, scope, max } = maxRule;
  const type = bind.constant(table.type);
  // Before the table has its discriminator, all its rows count.
  const hasClasses = tables.some(({ mapped, discriminator }) => mapped === table && discriminator);
  const isOther = hasClasses ? isOfOtherClass(maxRule, 'e') : undefined;
  const leaving = `count(*) FILTER (WHERE ${storedUnder('favoritable', from)('f', bind)})`;
  // On Citus the table no longer has the rows that this statement has taken from it, so they are read from both.
  const heldIn = (rows: string): string => `
    SELECT ${keyColumns('held')} FROM ${rows} held WHERE favoritor_type <> '' AND favorited
      AND (favoritor_type, favoritor_id, scope) IN (
        SELECT favoritor_type, favoritor_id, scope FROM favoritor_incoming WHERE scope = ${bind(scope)})`;
  // A favorite that only moves to another entity of its class raises nothing, so it has room even above the limit.
  return `SELECT ${n} AS n, f.favoritor_type, f.favoritor_id,
    greatest(${max} - count(*) + ${leaving}, ${side === 'favoritable' ? leaving : 0}) AS room
  FROM (${heldIn(names.table)} UNION ${heldIn('favoritor_taken')} OFFSET 0) f
  ${isOther ? `LEFT JOIN ${table.path} e ON e.${table.key} = ${asKey('f', 'favoritable', table, type)}` : ''}
  WHERE f.favoritable_type = ${type} ${isOther ? `AND (${isOther}) IS NOT TRUE` : ''}
  GROUP BY f.favoritor_type, f.favoritor_id`;
}
