import { type Side, SIDES } from '../../model/side';
import type { CallContext, EntityModel } from '../../model/store';
import { keyColumns } from '../../sql/columns';
import type { Bind, Statement } from '../../sql/statement';
import { afterCallsOn } from '../../writes/1-turns';
import { checkScopes } from '../../writes/2-rules';
import { atomically, type Move } from '../atomically';
import { moveCounters } from '../counters';
import { lockRows, refuseWithheldRows, type WantedRows, withLocks } from '../locks';
import { failOnPolicy } from '../policies';
import { isKindOf, modelNumbered, modelsOf, numberOf, takesScope } from '../rules';
import { IS_HELD_BACK, settle } from '../settle';
import { findTables, type FoundTable, tableOf } from '../tables';
import { checkValues, readSource, type Source, SOURCE } from './source';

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

    const added = await withLocks(move, async () => {
      await lockRows(move, wanted);
      await refuseWithheldRows(move, wanted);
      for (const table of job.tables) await move.query(() => `ANALYZE ${lockedRowsOf(job, table)}`);
      await refuseWrongScope(move, job);
      return storeRows(move, job);
    });
    const temporary = [SOURCE, ...job.tables.map((table) => lockedRowsOf(job, table))];
    await move.query(() => `DROP TABLE ${temporary.join(', ')}`);
    return { added, skipped: rows - added };
  };
  return afterCallsOn(context, mapped, () => atomically(context, work));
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

/** Resolves to how many favorites and blocks it added. */
async function storeRows(move: Move, job: Import): Promise<number> {
  const { store } = move;
  const { classes, source, tables } = job;
  const typeOn = (side: Side, bind: Bind): string => `${bind(classes[side].table.type)}::text COLLATE "C"`;

  const { added, isHeldBack } = await move.queryOne<{ added: number; isHeldBack: boolean }>(
    (bind) => `
WITH favoritor_incoming AS MATERIALIZED (
  SELECT ${typeOn('favoritor', bind)} AS favoritor_type, favoritor.id AS favoritor_id,
    ${typeOn('favoritable', bind)} AS favoritable_type, favoritable.id AS favoritable_id, ${source.scope} AS scope,
    ${source.createdAt} AS created_at, ${source.createdAt} AS updated_at, ${source.metadata} AS metadata,
    NOT ${source.isBlock} AS is_favorite, ${source.isBlock} AS is_block, s.place, ${favoritableModel(move, job)} AS model
  FROM (SELECT *, row_number() OVER () AS place FROM ${SOURCE}) s
  JOIN ${entityOn(move, job, 'favoritor')}
  JOIN ${entityOn(move, job, 'favoritable')}
  ${tables.length === 1 ? 'WHERE favoritor.id <> favoritable.id' : ''}),
${settle(store, { underStoredBlock: 'skip', carried: [] }, bind)},
favoritor_changes AS NOT MATERIALIZED (
  SELECT ${keyColumns('s')}, s.score, s.adds_favorite::integer AS total FROM favoritor_settled s)
${moveCounters(store.names, tables, bind)}
SELECT json_build_object('added', count(*) FILTER (WHERE adds_favorite) + count(*) FILTER (WHERE adds_block),
  'isHeldBack', ${IS_HELD_BACK})::text AS answer
FROM favoritor_settled`,
  );
  if (isHeldBack) await failOnPolicy(move);
  return added;
}
