import type { ObjectLiteral, OrderByCondition, QueryRunner } from 'typeorm';
import { quoteName } from '../sql/quote';
import type { Fragment } from '../sql/statement';
import { type Builder, builderExtension, overlay } from './builder-classes';

/** What a builder remembers of the orders that we gave it. */
interface Ordering {
  /** The keys of a list's own order, which gives way to the caller's. */
  listKeys: readonly string[];
  /** The SQL behind the names that a ranking sorts by, since `select()` drops their selections. */
  expressions: ReadonlyMap<string, string>;
}

type OrderedBuilder = Builder & { favoritesOrdering?: Ordering };
type Order = [key: string, direction: OrderByCondition[string]];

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

      override orderBy(...args: unknown[]): this {
        remember(this, { listKeys: [] });
        return super.orderBy(...(args as Parameters<Builder['orderBy']>));
      }

      override addOrderBy(...args: Parameters<Builder['addOrderBy']>): this {
        const [key] = args;
        const { listKeys } = orderingOf(this);
        if (listKeys.includes(key)) {
          // The key becomes the caller's, and takes its place after the caller's earlier ones.
          Reflect.deleteProperty(this.expressionMap.orderBys, key);
          remember(this, { listKeys: listKeys.filter((other) => other !== key) });
        }
        return super.addOrderBy(...args);
      }

      protected override createOrderByExpression(): string {
        const orders = ordersOf(this).map(([key, direction]): Order => [sqlOf(this, key), direction]);
        const expressionMap = overlay(this.expressionMap, { orderBys: Object.fromEntries(orders) });
        return super.createOrderByExpression.call(overlay(this, { expressionMap }));
      }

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
 * is left, so that `skip` and `take` neither repeat nor miss a row.
 */
export function orderByScore(builder: Builder, key: string, scoreNamed: (name: string) => Fragment): void {
  keepOrdered(builder);
  const { expressionMap } = builder;
  const earlier = expressionMap.selects.filter(({ aliasName }) =>
    /^favorites_score\d*$/.test(aliasName ?? ''),
  );
  const name = `favorites_score${earlier.length === 0 ? '' : earlier.length + 1}`;
  const { text, parameters } = scoreNamed(name);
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

/** The builder's orders, the strongest first. */
function ordersOf(builder: Builder): Order[] {
  const { listKeys } = orderingOf(builder);
  const all = Object.entries(builder.expressionMap.allOrderBys);
  const others = all.filter(([key]) => key !== TIEBREAK && !listKeys.includes(key));
  // An order on a to-many join sorts each item's related rows, and must leave the items where the list has them.
  const firstToMany = others.findIndex(([key]) => readsToManyJoin(builder, key));
  const split = firstToMany === -1 ? others.length : firstToMany;
  return [
    ...others.slice(0, split),
    ...all.filter(([key]) => listKeys.includes(key)),
    ...others.slice(split),
    ...all.filter(([key]) => key === TIEBREAK),
  ];
}

function readsToManyJoin({ expressionMap }: Builder, key: string): boolean {
  const toMany = new Set<string | undefined>();
  for (const { alias, isMany, parentAlias } of expressionMap.joinAttributes) {
    if (isMany || toMany.has(parentAlias)) toMany.add(alias.name);
  }
  return [...key.matchAll(/([^\s"(),.]+)"?\./g)].some(([, alias]) => toMany.has(alias));
}

function sqlOf(builder: Builder, key: string): string {
  return isSelected(builder, key) ? key : (orderingOf(builder).expressions.get(key) ?? key);
}

/** Whether the result has a column for a name or an `alias.property`, where TypeORM's paging looks for it. */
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
 * With a join, ours included, TypeORM finds a page's keys by sorting the query's result. So that result must hold
 * the key and all that it is sorted by. What is missing is selected here, in a way that fills no property.
 */
function pageable(builder: Builder): Builder {
  const selects = [...builder.expressionMap.selects];
  const orders = ordersOf(builder).map(([key, direction], n): Order => {
    const sql = sqlOf(builder, key);
    const isName = !/[.(]/.test(sql);
    // Many values for one item would make pages short. TypeORM's error is better than that.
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
      // This flag has TypeORM select the key, and a clone forgets it.
      copy.expressionMap.queryEntity = lacksKey === true;
      return copy;
    },
  });
}
