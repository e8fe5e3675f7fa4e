import { type Connected, runOn } from '../connections/run';
import type { EntityModel } from '../model/store';
import { takeRows } from '../orm/client';
import { findQuery, joinsToMany, loadThrough, type Relations } from '../orm/entities';
import type { Builder } from '../orm/query-builders';
import { toKeyOrNull } from '../sql/columns';
import { quoteName } from '../sql/quote';
import { type Bind, type Statement, statement } from '../sql/statement';
import { type EntityOf, loadOn, type Wanted } from './load';

/** A row of a `RowQuery`. Select every column as text, which the application's type parsers leave alone. */
export interface NamesEntity {
  /** The stored id of the `main` entity to load, if any. It may come back as null if there is no such entity. */
  entity_id?: string | null;
}

/** A query of ours whose rows name entities. */
export interface RowQuery<Row extends NamesEntity> {
  select: (bind: Bind) => string;
  /** `select` as a statement, if the caller has made that already. */
  written?: Statement;
  prepare: boolean;
  /** The class that `entity_id` is of, and the relations that its entities get. */
  main?: EntityModel;
  relations?: Relations;
  /** With `main`: the names of the columns that `select` has beside `entity_id`. */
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
  const { isOnCitus } = on.store;
  // TypeORM checks relations as it builds a query. So a wrong one is refused here, even if there is nothing to load.
  const mainQuery = main && findQuery(on.manager, main, relations);

  // A to-many relation often has no index, and a join would read its table again for each row.
  if (!main || !mainQuery || joinsToMany(mainQuery) || isOnCitus) {
    const { text, values } = query.written ?? statement(query.select);
    const prepare = query.prepare && !isOnCitus;
    const rows = takeRows(await runOn<Row>(on, { text, values, prepare, hasManyForms: true }));
    const queryOf = (model: EntityModel): Builder =>
      mainQuery && model === main ? mainQuery : findQuery(on.manager, model);
    return { rows, entityOf: await loadOn(on, wantedIn(query, rows), queryOf) };
  }

  const { rows, entityOf } = await readJoined(on, query, main, mainQuery);
  if (!otherIn) return { rows, entityOf };
  const others = rows.flatMap((row) => otherIn(row) ?? []).filter((other) => !entityOf(other));
  const otherOf = await loadOn(on, others, (model) =>
    findQuery(on.manager, model, model === main ? relations : undefined),
  );
  return { rows, entityOf: (wanted) => entityOf(wanted) ?? otherOf(wanted) };
}

/** All the entities that some rows of the query need. */
export function wantedIn<Row extends NamesEntity>(
  { main, otherIn }: RowQuery<Row>,
  rows: readonly Row[],
): Wanted[] {
  const wanted: Wanted[] = [];
  for (const row of rows) {
    if (main && typeof row.entity_id === 'string') wanted.push({ model: main, id: row.entity_id });
    const other = otherIn?.(row);
    if (other) wanted.push(other);
  }
  return wanted;
}

/** Sends our query and TypeORM's query of the entity as one statement. */
async function readJoined<Row extends NamesEntity>(
  on: Connected,
  { select, written, prepare, otherColumns = [] }: RowQuery<Row>,
  model: EntityModel,
  builder: Builder,
): Promise<RowsAndEntities<Row>> {
  const { table } = model;
  builder.andWhere(`${quoteName(builder.alias)}.${table.key} = favoritor_row.favoritor_key`);
  const columns = [...otherColumns.map((name) => `favoritor_row.${name}`), 'favoritor_entity.*'];
  let rows: Row[] = [];

  const entities = await loadThrough(builder, model, async (entityQuery) => {
    // TypeORM numbers its parameters from 1. If it has any, ours must be numbered anew, after them.
    const ours = written && entityQuery.values.length === 0 ? written : statement(select, entityQuery.values);
    // `OFFSET 0` keeps the planner from rewriting a subquery. So it works out each key once, looks up the entity by it,
    // and keeps the order.
    const start = `SELECT ${columns.join(', ')}
FROM (SELECT *, ${toKeyOrNull('entity_id', table)} AS favoritor_key FROM (${ours.text}) ours OFFSET 0) favoritor_row
LEFT JOIN LATERAL (SELECT favoritor_row.entity_id, found.* FROM (`;
    const text = `${start}${entityQuery.text}) found OFFSET 0) favoritor_entity ON true`;
    const joined = { text, values: ours.values, prepare, hasManyForms: true, entityQueryAt: start.length };
    rows = takeRows(await runOn(on, joined));
    return rows.filter((row) => row.entity_id !== null);
  });
  return { rows, entityOf: (wanted) => (wanted?.model === model ? entities.get(wanted.id) : undefined) };
}
