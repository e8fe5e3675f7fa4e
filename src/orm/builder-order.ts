import type { EntityMetadata, ObjectLiteral, OrderByCondition, QueryRunner } from 'typeorm';
import { quoteName } from '../sql/quote';
import type { Fragment } from '../sql/statement';
import { type Builder, builderExtension, overlay } from './query-builders';

// A list or a ranking hands the application a builder that is already sorted. That order must survive whatever the
// application does next: `select()`, `addOrderBy()`, `clone()`, and paging with `skip` and `take`.

/** What a builder remembers of the orders that we gave it. */
interface Ordering {
  /** The keys of a list's own order. Orders that the caller adds are put before them. */
  listKeys: readonly string[];
  /** The SQL behind each name that a ranking sorts by. If `select()` drops the name, we sort by this instead. */
  expressions: ReadonlyMap<string, string>;
}

/** It is a property rather than an entry in a `WeakMap`, so that an `overlay` of the builder has it too. */
type OrderedBuilder = Builder & { favoritesOrdering?: Ordering };
type Select = Builder['expressionMap']['selects'][number];
type OrderTerm = [key: string, direction: OrderByCondition[string]];

const NO_ORDERING: Ordering = { listKeys: [], expressions: new Map() };
const TIEBREAK = 'favorites_tiebreak';

function orderingOf(builder: OrderedBuilder): Ordering {
  return builder.favoritesOrdering ?? NO_ORDERING;
}

function remember(builder: OrderedBuilder, change: Partial<Ordering>): void {
  builder.favoritesOrdering = { ...orderingOf(builder), ...change };
}

const keepOrdered = builderExtension(
  (Base) =>
    class extends Base {
      override clone(): this {
        const copy = super.clone();
        remember(copy, orderingOf(this));
        return copy;
      }

      /** It replaces every earlier order, the list's among them. */
      override orderBy(...args: unknown[]): this {
        remember(this, { listKeys: [] });
        return super.orderBy(...(args as Parameters<Builder['orderBy']>));
      }

      override addOrderBy(...args: Parameters<Builder['addOrderBy']>): this {
        const [key] = args;
        const { listKeys } = orderingOf(this);
        if (listKeys.includes(key)) {
          // TypeORM would leave the key where the list put it. Deleting it first moves it behind the caller's others.
          Reflect.deleteProperty(this.expressionMap.orderBys, key);
          remember(this, { listKeys: listKeys.filter((other) => other !== key) });
        }
        return super.addOrderBy(...args);
      }

      /** Writes `ORDER BY`. TypeORM is shown the orders as `ordersOf` ranks them, not in the order they were added. */
      protected override createOrderByExpression(): string {
        const orders = ordersOf(this).map(([key, direction]): OrderTerm => [sqlOf(this, key), direction]);
        // An `overlay` would slow every later use of the builder. Nothing else runs before the orders are put back.
        const { orderBys } = this.expressionMap;
        this.expressionMap.orderBys = Object.fromEntries(orders);
        try {
          return super.createOrderByExpression();
        } finally {
          this.expressionMap.orderBys = orderBys;
        }
      }

      /** A list selects its own keys. If the caller selects one too, TypeORM repeats both, and cannot page by them. */
      protected override buildEscapedEntityColumnSelects(alias: string, metadata: EntityMetadata): Select[] {
        const selects = super.buildEscapedEntityColumnSelects(alias, metadata);
        return [
          ...new Map(
            selects.map((select) => [`${select.selection} ${select.aliasName ?? ''}`, select]),
          ).values(),
        ];
      }

      /** Runs the query for `getMany()` and the like. */
      protected override executeEntitiesAndRawResults(
        runner: QueryRunner,
      ): Promise<{ entities: ObjectLiteral[]; raw: unknown[] }> {
        const { skip, take, joinAttributes } = this.expressionMap;
        const pagesWithJoins = (Boolean(skip) || Boolean(take)) && joinAttributes.length > 0;
        return super.executeEntitiesAndRawResults.call(pagesWithJoins ? pageable(this) : this, runner);
      }
    },
);

/** Sorts by when each favorite was made. An order that the caller adds comes first. */
export function orderAsList(builder: Builder, favorite: string, direction: 'ASC' | 'DESC'): void {
  const listKeys = [`${favorite}.createdAt`, `${favorite}.id`];
  keepOrdered(builder);
  builder.orderBy(Object.fromEntries(listKeys.map((key) => [key, direction])));
  remember(builder, { listKeys });
}

/**
 * Sorts by a score, highest first. Any other order, given before or after, breaks ties, and the key breaks what
 * is left, so that `skip` and `take` neither repeat nor miss a row. The name that the score is selected as is
 * numbered if the builder has been ranked before.
 */
export function orderByScore(builder: Builder, key: string, { text, parameters }: Fragment): void {
  keepOrdered(builder);
  const { expressionMap } = builder;
  const earlier = [...orderingOf(builder).expressions.keys()].filter((name) => name !== TIEBREAK);
  const name = `favorites_score${earlier.length === 0 ? '' : earlier.length + 1}`;
  selectForOrder(builder, text, name);
  builder.setParameters(parameters);
  if (!isSelected(builder, TIEBREAK))
    selectForOrder(builder, `(${quoteName(builder.alias)}.${key})`, TIEBREAK);
  expressionMap.orderBys = { [name]: 'DESC', ...expressionMap.orderBys, [TIEBREAK]: 'ASC' };
}

function selectForOrder(builder: Builder, sql: string, name: string): void {
  builder.addSelect(sql, name);
  remember(builder, { expressions: new Map(orderingOf(builder).expressions).set(name, sql) });
}

/** The builder's orders as they are to apply: scores and the caller's, then the list's, and last the tiebreak. */
function ordersOf(builder: Builder): OrderTerm[] {
  const { listKeys } = orderingOf(builder);
  const all = Object.entries(builder.expressionMap.allOrderBys);
  const others = all.filter(([key]) => key !== TIEBREAK && !listKeys.includes(key));
  // An order on a to-many join is meant for each item's related rows. Before the list's, it would move the items.
  const firstToMany = others.findIndex(([key]) => readsToManyJoin(builder, key));
  const split = firstToMany === -1 ? others.length : firstToMany;
  return [
    ...others.slice(0, split),
    ...all.filter(([key]) => listKeys.includes(key)),
    ...others.slice(split),
    ...all.filter(([key]) => key === TIEBREAK),
  ];
}

/** Whether an order names the alias of a to-many join, or of a join that hangs on one. */
function readsToManyJoin({ expressionMap }: Builder, key: string): boolean {
  const toMany = new Set<string | undefined>();
  for (const { alias, isMany, parentAlias } of expressionMap.joinAttributes) {
    if (isMany || toMany.has(parentAlias)) toMany.add(alias.name);
  }
  return [...key.matchAll(/([^\s"(),.]+)"?\./g)].some(([, alias]) => toMany.has(alias));
}

/** What to sort by for a key: the key itself, or the SQL behind it if it is ours and no longer selected. */
function sqlOf(builder: Builder, key: string): string {
  return isSelected(builder, key) ? key : (orderingOf(builder).expressions.get(key) ?? key);
}

/** Whether a name or an `alias.property` is selected under the column name that TypeORM's paging expects. */
function isSelected({ expressionMap: { aliases, selects } }: Builder, key: string): boolean {
  if (selects.some(({ aliasName }) => aliasName === key)) return true;
  const alias = aliases.find(({ name, hasMetadata }) => hasMetadata && key.startsWith(`${name}.`));
  if (!alias) return false;
  const path = key.slice(alias.name.length + 1);
  const column =
    alias.metadata.findColumnWithPropertyPath(path) ?? alias.metadata.findColumnWithDatabaseName(path);
  if (!column) return false;
  return selects.some(({ selection, aliasName }) =>
    selection === alias.name
      ? column.isSelect
      : selection === `${alias.name}.${column.propertyPath}` && aliasName === undefined,
  );
}

/**
 * To page a query that has a join, ours included, TypeORM wraps it in `SELECT DISTINCT … ORDER BY …`. That fails unless
 * the inner query selects the primary key and all that it is sorted by. This gives an overlay of the builder that
 * selects what is missing, under names that fill no property of the entities.
 */
function pageable(builder: Builder): Builder {
  const selects = [...builder.expressionMap.selects];
  const orders = ordersOf(builder).map(([key, direction], n): OrderTerm => {
    const sql = sqlOf(builder, key);
    const isName = !/[.(]/.test(sql);
    // A to-many column is not added: DISTINCT would keep a row for each of its values, and pages would silently come
    // out short. TypeORM's error is better than that.
    if (isName || isSelected(builder, key) || readsToManyJoin(builder, key)) return [key, direction];
    const aliasName = `favorites_order_${n}`;
    selects.push({ selection: `(${sql})`, aliasName });
    return [aliasName, direction];
  });
  const lacksKey = builder.expressionMap.mainAlias?.metadata.primaryColumns.some(
    ({ propertyPath }) => !isSelected(builder, `${builder.alias}.${propertyPath}`),
  );

  return overlay(builder, {
    expressionMap: overlay(builder.expressionMap, { selects, orderBys: Object.fromEntries(orders) }),
    favoritesOrdering: NO_ORDERING,
    clone(this: Builder): Builder {
      const copy = builder.clone.call(this);
      // The inner query is a clone. With this flag TypeORM adds the primary key to a selection, but a clone loses it.
      copy.expressionMap.queryEntity = lacksKey === true;
      return copy;
    },
  });
}
