import type { Side } from '../model/side';
import type { EntityModel, SchemaNames } from '../model/store';
import { asKey } from './columns';
import type { Condition } from './conditions';
import type { Bind } from './statement';

/** Which rows of a class count. */
export interface EntityFilter {
  model: EntityModel;
  withDeleted?: boolean;
}

/** The tests, if any, that tell those rows from the rest of their table, which has the alias `e`. */
export function entityTests(
  { model: { table, kinds }, withDeleted }: EntityFilter,
  e: string,
  bind: Bind,
): string[] {
  return [
    ...(table.deletedAt && !withDeleted ? [`${e}.${table.deletedAt} IS NULL`] : []),
    ...(kinds ? [`${e}.${table.discriminator as string} IN (${kinds.map(bind).join(', ')})`] : []),
  ];
}

/**
 * Keeps only those favorites of the filters' types whose row on `side` passes; other types' are all kept.
 * Plain joins, since a shard cannot run a correlated subquery on an entity's table.
 */
export function joinEntities(
  f: string,
  side: Side,
  filters: readonly EntityFilter[],
  bind: Bind,
): { joins: string; test: string } {
  const joins: string[] = [];
  const tests: string[] = [];
  filters.forEach((filter, n) => {
    const { table } = filter.model;
    const e = `${f}_entity_${n}`;
    const type = bind(table.type);
    const on = [`${e}.${table.key} = ${asKey(f, side, table, type)}`, ...entityTests(filter, e, bind)];
    joins.push(` LEFT JOIN ${table.path} ${e} ON ${on.join(' AND ')}`);
    tests.push(`(${f}.${side}_type <> ${type} OR ${e}.${table.key} IS NOT NULL)`);
  });
  return { joins: joins.join(''), test: tests.join(' AND ') || 'true' };
}

/** A subquery of the stored ids of the rows that pass. */
export function selectKeys(filter: EntityFilter, bind: Bind): string {
  const { path, key } = filter.model.table;
  return `SELECT CAST(passing.${key} AS text) COLLATE "C" FROM ${path} passing WHERE ${entityTests(filter, 'passing', bind).join(' AND ')}`;
}

/** A subquery of the keys on `side` of the favorites that meet `linked`, as far as they are of the model's class. */
export function selectLinkedKeys(
  names: SchemaNames,
  side: Side,
  model: EntityModel,
  linked: Condition,
  bind: Bind,
): string {
  const f = 'linked_favorite';
  const { joins, test } = joinEntities(f, side, model.kinds ? [{ model, withDeleted: true }] : [], bind);
  return `SELECT ${asKey(f, side, model.table, bind(model.table.type))} FROM ${names.table} ${f}${joins}
    WHERE ${linked(f, bind)} AND ${test}`;
}
