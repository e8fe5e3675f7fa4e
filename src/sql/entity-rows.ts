import type { Side } from '../model/side';
import type { EntityModel } from '../model/store';
import { asKey } from './columns';
import type { Bind } from './statement';
import { meets, type Where } from './where';

/** Passes the rows that are of the model's class, and that are not soft-deleted unless `withDeleted` is set. */
export interface EntityFilter {
  model: EntityModel;
  withDeleted?: boolean;
  /** They must meet this too. */
  where?: Where;
}

/**
 * The filter for a subclass, soft-deleted rows included, and none for any other class. A subclass is stored under its
 * parent's type name, so only the entity's own row can tell the two apart.
 */
export function subclassFilters(model: EntityModel): EntityFilter[] {
  return model.discriminatorValues ? [{ model, withDeleted: true }] : [];
}

/** The filter as SQL conditions on the entity's table, which has the alias `e`. None if every row passes. */
export function entityTests(
  { model: { table, discriminatorValues }, withDeleted, where }: EntityFilter,
  e: string,
  bind: Bind,
): string[] {
  const tests: string[] = [];
  if (table.deletedAt && !withDeleted) tests.push(`${e}.${table.deletedAt} IS NULL`);
  if (table.discriminator && discriminatorValues)
    tests.push(`${e}.${table.discriminator} IN (${discriminatorValues.map(bind.constant).join(', ')})`);
  if (where) tests.push(meets(where, `${e}.${table.key}`, bind));
  return tests;
}

/**
 * The `joins` and the `WHERE` condition that drop each favorite whose entity on `side` is gone or fails its filter.
 * Favorites of a type that has no filter are all kept. `EXISTS` would be shorter, but Citus cannot run a correlated
 * subquery on an entity's table. With `oneByOne`, each entity is looked up, however many favorites the planner expects.
 */
export function joinEntities(
  f: string,
  side: Side,
  filters: readonly EntityFilter[],
  bind: Bind,
  { oneByOne = false } = {},
): { joins: string; test: string } {
  const joins: string[] = [];
  const tests: string[] = [];
  filters.forEach((filter, n) => {
    const { table } = filter.model;
    const e = `${f}_entity_${n}`;
    const type = bind.constant(table.type);
    const on = [`${e}.${table.key} = ${asKey(f, side, table, type)}`, ...entityTests(filter, e, bind)];
    joins.push(
      oneByOne
        ? ` LEFT JOIN LATERAL (SELECT ${e}.${table.key} FROM ${table.path} ${e} WHERE ${on.join(' AND ')} OFFSET 0) ${e} ON true`
        : ` LEFT JOIN ${table.path} ${e} ON ${on.join(' AND ')}`,
    );
    tests.push(`(${f}.${side}_type <> ${type} OR ${e}.${table.key} IS NOT NULL)`);
  });
  return { joins: joins.join(''), test: tests.join(' AND ') || 'true' };
}
