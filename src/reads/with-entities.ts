import { type Connected, runOn } from '../connections/run';
import type { EntityModel } from '../model/store';
import { takeRows } from '../orm/client';
import { findQuery, mayRepeatEntity, loadThrough, type Relations } from '../orm/entities';
import type { Builder } from '../orm/query-builders';
import { toKeyOrNull } from '../sql/columns';
import { quoteName } from '../sql/quote';
import { type Bind, type Statement, statement } from '../sql/statement';
import type { Where } from '../sql/where';
import { type EntityOf, loadOn, type Wanted } from './load';

/**
 * A row of a `RowQuery`. Select every column as text, which the application's type parsers leave alone. Give it a name
 * that TypeORM would not give to a column of the entity's, which it calls `Class_column`.
 */
export interface NamesEntity {
  /** The stored id of the `main` entity to load, if any. It may come back as null if there is no such entity. */
  entityId?: string | null;
}

/** A query of ours whose rows name entities. */
export interface RowQuery<Row extends NamesEntity> {
  select: (bind: Bind) => string;
  prepare: boolean;
  /** The caller's condition, if `select` has one. */
  where?: Where;
  /** The class that `entityId` is of, and the relations that its entities get. */
  main?: EntityModel;
  relations?: Relations;
  /** With `main`: the names of the columns that `select` has beside `entityId`. */
  otherColumns?: readonly string[];
  /** Another entity that a row needs. */
  otherIn?: (row: Row) => Wanted | undefined;
}

export interface RowsAndEntities<Row> {
  rows: Row[];
  entityOf: EntityOf;
}

/** Reads the query's rows in their order, with the entities of `main`. Any other class takes one more statement. */
export async function readWithEntities<Row extends NamesEntity>(
  on: Connected,
  query: RowQuery<Row>,
): Promise<RowsAndEntities<Row>> {
  const { main, relations, otherIn } = query;
  const queryOf = (model: EntityModel): Builder =>
    findQuery(on.manager, model, model === main ? relations : undefined);
  // TypeORM checks relations as it builds a query. So a wrong one is refused here, even if there is nothing to load.
  const mainQuery = main && queryOf(main);

  // A to-many relation often has no index, and a join would read its table again for each row.
  if (!main || !mainQuery || mayRepeatEntity(mainQuery) || on.store.isOnCitus) {
    const rows = await readRows(on, query, statement(query.select));
    const reusingMain = (model: EntityModel): Builder =>
      mainQuery && model === main ? mainQuery : queryOf(model);
    return { rows, entityOf: await loadOn(on, wantedIn(query, rows), reusingMain) };
  }

  const { rows, entityOf } = await readJoined(on, query, main, mainQuery);
  if (!otherIn) return { rows, entityOf };
  const others = rows.flatMap((row) => otherIn(row) ?? []).filter((other) => !entityOf(other));
  const otherOf = await loadOn(on, others, queryOf);
  return { rows, entityOf: (wanted) => entityOf(wanted) ?? otherOf(wanted) };
}

/** Sends the statement that was made of a query. */
async function readRows<Row extends NamesEntity>(
  on: Connected,
  { prepare, where }: RowQuery<Row>,
  { text, values, entityQueryAt }: Statement,
): Promise<Row[]> {
  const rows = await runOn<Row>(on, {
    text,
    values,
    prepare: prepare && !on.store.isOnCitus && (where?.hasSteadyText ?? true),
    hasManyForms: true,
    entityQueryAt: where ? 0 : entityQueryAt,
  });
  return takeRows(rows);
}

/** All the entities that some rows of the query need. */
export function wantedIn<Row extends NamesEntity>(
  { main, otherIn }: RowQuery<Row>,
  rows: readonly Row[],
): Wanted[] {
  const wanted: Wanted[] = [];
  for (const row of rows) {
    if (main && typeof row.entityId === 'string') wanted.push({ model: main, id: row.entityId });
    const other = otherIn?.(row);
    if (other) wanted.push(other);
  }
  return wanted;
}

/** Sends our query and TypeORM's query of the entity as one statement. */
async function readJoined<Row extends NamesEntity>(
  on: Connected,
  query: RowQuery<Row>,
  model: EntityModel,
  builder: Builder,
): Promise<RowsAndEntities<Row>> {
  const { select, otherColumns = [] } = query;
  const { table } = model;
  builder.andWhere(`${quoteName(builder.alias)}.${table.key} = favoritor_row.favoritor_key`);
  const columns = [...otherColumns.map((name) => `favoritor_row.${name}`), 'favoritor_entity.*'];
  let rows: Row[] = [];

  const entities = await loadThrough(builder, model, async (entityQuery) => {
    // TypeORM numbers its parameters from 1. Ours are numbered after them.
    const ours = statement(select, entityQuery.values);
    // `OFFSET 0` keeps the planner from rewriting a subquery. So it works out each key once, looks up the entity by it,
    // and keeps the order.
    const start = `SELECT ${columns.join(', ')}
FROM (SELECT *, ${toKeyOrNull('"entityId"', table)} AS favoritor_key FROM (${ours.text}) ours OFFSET 0) favoritor_row
LEFT JOIN LATERAL (SELECT favoritor_row."entityId", found.* FROM (`;
    const text = `${start}${entityQuery.text}) found OFFSET 0) favoritor_entity ON true`;
    rows = await readRows(on, query, { text, values: ours.values, entityQueryAt: start.length });
    return rows.filter((row) => row.entityId !== null);
  });
  return { rows, entityOf: (wanted) => (wanted?.model === model ? entities.get(wanted.id) : undefined) };
}
