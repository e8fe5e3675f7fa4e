import { FavoritorError, misconfigured, notFound } from '../errors';
import { hasSide } from '../model/declarations';
import { EVERY_SCOPE } from '../model/scope';
import { decoratorName, opposite, type Side, SIDES } from '../model/side';
import { type CallContext, type EntityModel, type GivenRow, isSameRow } from '../model/store';
import { keyColumns } from '../sql/columns';
import { quoteName } from '../sql/quote';
import type { Bind } from '../sql/statement';
import { inTurnOfRows } from '../writes/turns';
import type { Move } from './atomically';
import { countChanges, raiseTotals, recountScores } from './counters';
import { type FoundRow, readRow, refuseOtherSpelling, showFoundCounters } from './given-rows';
import { keyFor } from './ids';
import { roomUnderMax } from './max-rules';
import { refuseWithheldRows } from './locks';
import { type Locked, lockWithPartners, type OwnFavorites, storedUnder } from './partners';
import { failIfHiddenLeft, failOnPolicy } from './policies';
import { isKindOf, modelOfRow, numberOf, takesScope } from './rules';
import { runMove, withLocks } from './run-move';
import { IS_HELD_BACK, settle, SETTLED_COLUMNS } from './settle';
import { type FavoritesTable, findFavoritesTable, type FoundTable, tableOf } from './tables';

interface Counts {
  moved: number;
  dropped: number;
}

/** A merge whose rows are locked. `into` has the model of its true class. */
interface Merge extends Locked {
  from: GivenRow;
  into: GivenRow;
  favoritesTable: FavoritesTable;
}

/** Gives `into` the favorites and blocks of `from`, on both sides. */
export function merge(context: CallContext, from: GivenRow, into: GivenRow): Promise<Counts> {
  for (const side of SIDES) if (hasSide(from.model.target, side)) assertHasSide(from.model, into.model, side);

  return inTurnOfRows(context, [from, into], async () => {
    const { counts, fromAfter, intoAfter } = await runMove(context, (move) =>
      withLocks(
        move,
        () => lockWithPartners(move, [from, into], favoritesOf(from)),
        (locked) => mergeLocked(move, locked, from, into),
      ),
    );
    showFoundCounters(from, fromAfter);
    showFoundCounters(into, intoAfter);
    return counts;
  });
}

function favoritesOf(from: GivenRow): OwnFavorites[] {
  return SIDES.map((side) => ({ side, condition: storedUnder(side, from) }));
}

async function mergeLocked(
  move: Move,
  locked: Locked,
  from: GivenRow,
  given: GivenRow,
): Promise<{ counts: Counts; fromAfter?: FoundRow; intoAfter?: FoundRow }> {
  const { tables, partnerTypes, needed } = locked;
  await refuseWithheldRows(move, needed);
  const favoritesTable = await findFavoritesTable(move);

  const before = await readInto(move, tables, given);
  const into = { ...given, model: before.model };
  await checkFrom(move, tables, from, into);
  const merging: Merge = { ...locked, from, into, favoritesTable };

  // The scores are put right first, and then moved with the favorites. A policy may hide some of those that they count.
  if (favoritesTable.hasPolicies) assertCanTellWhatIsLeft(merging);
  else await recountAll(move, merging);

  const counts = { moved: 0, dropped: 0 };
  for (const side of SIDES.filter((each) => partnerTypes[each].length > 0)) {
    assertHasSide(from.model, into.model, side);
    const { taken, moved } = await moveSide(move, merging, side);
    counts.moved += moved;
    counts.dropped += taken - moved;
  }
  await raiseTotals(move, tableOf(tables, into.table), before);

  const fromAfter = await readRow(move, tables, from);
  if (favoritesTable.hasPolicies) {
    for (const own of favoritesOf(from)) await failIfHiddenLeft(move, fromAfter, own, EVERY_SCOPE);
  }
  return { counts, fromAfter, intoAfter: await readRow(move, tables, into) };
}

async function readInto(move: Move, tables: readonly FoundTable[], into: GivenRow): Promise<FoundRow> {
  const found = await readRow(move, tables, into);
  refuseOtherSpelling(into, found);
  if (found?.isLive && isKindOf(found.model, into.model)) return found;
  throw notFound(into.model.target.name, into.id);
}

/** `from` may be gone. But a row that is there must be the one that the caller means. */
async function checkFrom(
  move: Move,
  tables: readonly FoundTable[],
  from: GivenRow,
  into: GivenRow,
): Promise<void> {
  const found = await readRow(move, tables, from);
  // If only the spelling of a key has changed, the old one finds the row of `into`.
  if (!found || isSameRow({ table: from.table, id: found.id }, into)) return;
  refuseOtherSpelling(from, found);
  if (!isKindOf(found.model, from.model)) throw notFound(from.model.target.name, from.id);
}

function assertHasSide(from: EntityModel, into: EntityModel, side: Side): void {
  if (hasSide(into.target, side)) return;
  throw new FavoritorError(
    side === 'favoritor' ? 'NOT_FAVORITOR' : 'NOT_FAVORITABLE',
    `${from.target.name} cannot be merged into ${into.target.name}, which lacks ${decoratorName(side)}().`,
  );
}

/** The favorites that a policy hides would stay with `from`, and be lost when it is deleted. Only its scores can tell. */
function assertCanTellWhatIsLeft({ from, tables }: Merge): void {
  const { cached } = tableOf(tables, from.table);
  if (SIDES.every((side) => cached.includes(side) || !hasSide(from.model.target, side))) return;
  throw misconfigured(
    `A row-level security policy may hide favorites of ${from.model.target.name}, which has no counters to tell by. ` +
      'Merge as a role that the policy on the favorites table does not bind, or turn "cache" on.',
  );
}

/** Recounts `from`, `into` and the partners of `from`. */
async function recountAll(move: Move, { from, into, tables, partnerTypes }: Merge): Promise<void> {
  for (const table of tables) {
    const ids = [from, into].filter((row) => row.table.type === table.type).map(({ id }) => id);
    for (const side of table.cached) {
      const fromSide = opposite(side);
      if (ids.length === 0 && !partnerTypes[fromSide].includes(table.type)) continue;
      await recountScores(
        move,
        table,
        side,
        (bind) => `SELECT unnest(${bind(ids)}::text[])
  UNION ALL SELECT f.${side}_id FROM ${move.store.names.table} f
  WHERE ${storedUnder(fromSide, from)('f', bind)} AND f.${side}_type = ${bind(table.type)}`,
      );
    }
  }
}

/** The rows are deleted and inserted anew, since Citus cannot update the column that chooses a row's shard. */
async function moveSide(move: Move, merging: Merge, side: Side): Promise<{ taken: number; moved: number }> {
  const { store } = move;
  const { from, into, tables, favoritesTable } = merging;
  const other = opposite(side);
  // A row keeps its id, and the columns that the application has added.
  const settled = SETTLED_COLUMNS.split(', ').map(quoteName);
  const carried = favoritesTable.columns.filter((column) => !settled.includes(column));

  const { isHeldBack, ...counts } = await move.queryOne<{
    taken: number;
    moved: number;
    isHeldBack: boolean;
  }>((bind) => {
    const model =
      side === 'favoritable' ? String(numberOf(store, into.model)) : modelOfPartner(move, tables, bind);
    // Only `into` can be of another class, and so take fewer scopes than the favorite was made under.
    const isTaken = side === 'favoritable' ? takesScope(store, model, 'f.scope', bind) : 'true';
    // prettier-ignore
    return `
WITH favoritor_taken AS (DELETE FROM ${store.names.table} f WHERE ${storedUnder(side, from)('f', bind)} RETURNING f.*),
favoritor_incoming AS MATERIALIZED (
  SELECT ${bind(into.table.type)}::text COLLATE "C" AS ${side}_type, ${bind(into.id)}::text COLLATE "C" AS ${side}_id,
    f.${other}_type, f.${other}_id, f.scope, f.created_at, f.updated_at, f.metadata, f.id AS place, ${model} AS model,
    f.favorited AND ${isTaken} AS is_favorite, f.blocked AND NOT f.covered AS is_block
    ${carried.map((column, n) => `, f.${column} AS carried_${n}`).join('')}
  FROM favoritor_taken f
  WHERE NOT (${storedUnder(other, into)('f', bind)}) AND NOT (${storedUnder(other, from)('f', bind)})),
${settle(store, { underStoredBlock: 'hide', carried, roomUnderMax: roomUnderMax(store, { from, side, tables }, bind) }, bind)},
favoritor_changes AS (
  SELECT ${keyColumns('s')}, s.score, 0 AS total FROM favoritor_written s
  UNION ALL SELECT ${keyColumns('f')}, CASE WHEN f.blocked THEN 0 ELSE -1 END, 0 FROM favoritor_taken f)
${countChanges(store.names, tables, bind)}
SELECT json_build_object('taken', (SELECT count(*) FROM favoritor_taken), 'moved', count(*), 'isHeldBack', ${IS_HELD_BACK})::text AS answer
FROM favoritor_written WHERE adds_favorite OR adds_block`;
  });
  if (isHeldBack) await failOnPolicy(move);
  return counts;
}

/** SQL for the number of the class of the favoritable of `f`. Its row is read only where subclasses have rules. */
function modelOfPartner({ store }: Move, tables: readonly FoundTable[], bind: Bind): string {
  const cases = tables.map((table) => {
    const model = table.mapped?.hasRulesBySubclass
      ? `(SELECT ${modelOfRow(store, table, 'e', bind)} FROM ${table.path} e WHERE e.${table.key} = ${keyFor(table, 'f.favoritable_id')})`
      : modelOfRow(store, { ...table, discriminator: undefined }, 'e', bind);
    return `WHEN ${bind(table.type)} THEN ${model}`;
  });
  return `CASE f.favoritable_type ${cases.join(' ')} END`;
}
