import { type Side, SIDES } from '../../model/side';
import type { CallContext, EntityModel } from '../../model/store';
import { keyColumns } from '../../sql/columns';
import type { Statement } from '../../sql/statement';
import { afterCallsOn } from '../../writes/turns';
import { checkScopes } from '../../writes/rules';
import { type Move, withSettings } from '../atomically';
import { countChanges } from '../counters';
import { lockRows, refuseWithheldRows, type WantedRows } from '../locks';
import { failOnPolicy } from '../policies';
import { isKindOf, modelNumbered, modelsOf, numberOf, takesScope } from '../rules';
import { runMove, withLocks } from '../run-move';
import { IS_HELD_BACK, ofPairs, settle } from '../settle';
import { findTables, type FoundTable, tableOf } from '../tables';
import { checkValues, readSource, type Source, SOURCE } from './source';

/** The rows of the query that name two entities. */
const MATCHED = `${SOURCE}_matched`;

type Classes = Record<Side, EntityModel>;

/** An import whose query has been run. */
interface Import {
  classes: Classes;
  source: Source;
  /** One, if both classes are in the same table. */
  tables: FoundTable[];
}

/** Stores the rows of `sql` as favorites and blocks between two classes. */
export function importRows(
  context: CallContext,
  classes: Classes,
  sql: Statement,
  defaultScope: string,
): Promise<{ added: number; skipped: number }> {
  const mapped = SIDES.map((side) => classes[side].table);
  const types = mapped.map(({ type }) => type);

  const work = async (move: Move): Promise<{ added: number; skipped: number }> => {
    const source = await readSource(move, sql, defaultScope);
    const rows = await checkValues(move, source);
    const job: Import = { classes, source, tables: await findTables(move, types) };
    const wanted = job.tables.map((table) => rowsNamedIn(job, table));

    const lock = (): Promise<void> => lockRows(move, wanted);
    const added = await withLocks(move, lock, async () => {
      await refuseWithheldRows(move, wanted);
      for (const table of job.tables) await move.query(() => `ANALYZE ${lockedRowsOf(job, table)}`);
      await refuseWrongScope(move, job);
      await matchRows(move, job);
      // A merge join would sort all the rows, which then have to be sorted back.
      return withSettings(move, { enable_mergejoin: 'off' }, () => storeRows(move, job));
    });
    const temporary = [SOURCE, MATCHED, ...job.tables.map((table) => lockedRowsOf(job, table))];
    await move.query(() => `DROP TABLE ${temporary.join(', ')}`);
    return { added, skipped: rows - added };
  };
  return afterCallsOn(context, mapped, () => runMove(context, work));
}

/** Ids are matched with the rows that were locked. A row that has come since could be deleted under its new favorite. */
function lockedRowsOf({ tables }: Import, table: FoundTable): string {
  return `${SOURCE}_locked_${tables.indexOf(table)}`;
}

function rowsNamedIn(job: Import, table: FoundTable): WantedRows {
  const sides = SIDES.filter((side) => job.classes[side].table.type === table.type);
  const keys = sides.map((side) => `SELECT ${job.source.key(side, table)} AS key FROM ${SOURCE} s`);
  return { table, keys: () => keys.join(' UNION ALL '), listIn: lockedRowsOf(job, table) };
}

/** What follows `JOIN`, to find the entity that the row `s` names on one side. Its alias is the side's name. */
function entityOn({ store }: Move, job: Import, side: Side): string {
  const wanted = job.classes[side];
  const table = tableOf(job.tables, wanted.table);
  const models = modelsOf(store, table).filter((model) => isKindOf(model, wanted));
  const isOfClass = table.discriminator
    ? `${side}.model IN (${models.map((model) => numberOf(store, model)).join(', ')})`
    : 'true';
  return `${lockedRowsOf(job, table)} ${side} ON ${side}.key = ${job.source.key(side, table)} AND ${isOfClass}`;
}

/** Whether the rules depend on each favoritable's own class. If not, they are those of the class that was given. */
function hasRulesByRow({ classes: { favoritable }, tables }: Import): boolean {
  return (
    favoritable.table.hasRulesBySubclass && tableOf(tables, favoritable.table).discriminator !== undefined
  );
}

function favoritableModel({ store }: Move, job: Import): string {
  return hasRulesByRow(job) ? 'favoritable.model' : String(numberOf(store, job.classes.favoritable));
}

/** Checks the rule `scopes`, which a block need not keep. */
async function refuseWrongScope(move: Move, job: Import): Promise<void> {
  const { store } = move;
  const { source } = job;
  const model = favoritableModel(move, job);
  const [wrong] = await move.query<{ model: number; scope: string }>(
    (bind) => `
SELECT json_build_object('model', ${model}, 'scope', ${source.scope})::text AS answer
FROM ${SOURCE} s ${hasRulesByRow(job) ? `JOIN ${entityOn(move, job, 'favoritable')}` : ''}
WHERE NOT ${source.isBlock} AND NOT ${takesScope(store, model, source.scope, bind)} LIMIT 1`,
  );
  if (wrong) checkScopes(modelNumbered(store, wrong.model), [wrong.scope]);
}

async function matchRows(move: Move, job: Import): Promise<void> {
  const { source, tables } = job;
  await move.query(
    () => `CREATE TEMPORARY TABLE ${MATCHED} AS
SELECT s.place, ${source.createdAt} AS created_at, ${favoritableModel(move, job)} AS model, ${source.isBlock} AS is_block,
  favoritor.id AS favoritor_id, favoritable.id AS favoritable_id, ${source.scope} AS scope, ${source.metadata} AS metadata
FROM (SELECT *, row_number() OVER () AS place FROM ${SOURCE}) s
JOIN ${entityOn(move, job, 'favoritor')}
JOIN ${entityOn(move, job, 'favoritable')}
${tables.length === 1 ? 'WHERE favoritor.id <> favoritable.id' : ''}`,
  );
  // The planner would take one row for hundreds, and might read all the favorites to find their pairs.
  await move.query(() => `ANALYZE ${MATCHED} (favoritor_id, favoritable_id)`);
}

/** Resolves to how many favorites and blocks it added. */
async function storeRows(move: Move, { classes, tables }: Import): Promise<number> {
  const { store } = move;
  const { added, isHeldBack } = await move.queryOne<{ added: number; isHeldBack: boolean }>((bind) => {
    const pair = SIDES.map(
      (side) => `${bind(classes[side].table.type)}::text COLLATE "C" AS ${side}_type, ${side}_id`,
    ).join(', ');
    const isContested = `EXISTS (SELECT FROM favoritor_contested c
    WHERE (c.favoritor_id, c.favoritable_id) = (m.favoritor_id, m.favoritable_id))`;
    const uncontested = `SELECT ${pair}, scope, NOT is_block, is_block, false, created_at, created_at,
    CASE WHEN NOT is_block THEN metadata END, place
  FROM ${MATCHED} m WHERE NOT ${isContested}`;
    // prettier-ignore
    return `
-- Most pairs have one row in the import and none in the table. Only the others need to be settled, which is slower.
WITH favoritor_pairs AS MATERIALIZED (SELECT ${pair} FROM ${MATCHED}),
favoritor_known AS MATERIALIZED (
  SELECT favoritor_id, favoritable_id FROM ${store.names.table} WHERE ${ofPairs('favoritor_pairs')}),
favoritor_contested AS MATERIALIZED (
  SELECT favoritor_id, favoritable_id FROM ${MATCHED} GROUP BY 1, 2 HAVING count(*) > 1
  UNION ALL SELECT * FROM favoritor_known),
favoritor_incoming AS MATERIALIZED (
  SELECT ${pair}, scope, created_at, created_at AS updated_at, metadata, NOT is_block AS is_favorite, is_block, place, model
  FROM ${MATCHED} m WHERE ${isContested}),
${settle(store, { underStoredBlock: 'skip', uncontested }, bind)},
favoritor_changes AS (SELECT ${keyColumns('w')}, w.score, w.adds_favorite::integer AS total FROM favoritor_written w)
${countChanges(store.names, tables, bind)}
SELECT json_build_object('isHeldBack', ${IS_HELD_BACK},
  'added', count(*) FILTER (WHERE adds_favorite) + count(*) FILTER (WHERE adds_block))::text AS answer
FROM favoritor_written`;
  });
  if (isHeldBack) await failOnPolicy(move);
  return added;
}
