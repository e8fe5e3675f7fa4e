import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { quoteName } from '../sql/quote';
import type { Fragment } from '../sql/statement';

type Builder = SelectQueryBuilder<ObjectLiteral>;

/** Adds a condition that the caller's later `where` cannot replace, nor `orWhere` widen. */
export function keepWithin(builder: Builder, { text, parameters }: Fragment): void {
  builder.expressionMap.extraAppendedAndWhereCondition = text;
  builder.setParameters(parameters);
}

export function isSelectBuilder(value: unknown): boolean {
  return typeof (value as Partial<Builder> | null | undefined)?.getRawAndEntities === 'function';
}

/** The class that a builder selects, if it selects an entity. */
export function mainTarget(builder: Builder): unknown {
  const { mainAlias } = builder.expressionMap;
  return mainAlias?.hasMetadata ? mainAlias.metadata.target : undefined;
}

/** Joins the favorites, and selects what the list is sorted by, as `skip` and `take` need. */
export function joinFavorites(
  builder: Builder,
  favorite: EntityMetadata['target'],
  alias: string,
  on: Fragment,
): void {
  builder.innerJoin(favorite, alias, on.text, on.parameters).addSelect([`${alias}.createdAt`, `${alias}.id`]);
}

/**
 * Sorts by a score, highest first. Any other order, given before or after, breaks ties, and the key breaks what
 * is left, so that `skip` and `take` neither repeat nor miss a row. Both are selected under an alias, since that is
 * what TypeORM can sort by when it pages a query with joins.
 */
export function orderByScore(builder: Builder, key: string, scoreNamed: (name: string) => Fragment): void {
  const { expressionMap } = builder;
  const earlier = expressionMap.selects.filter(({ aliasName }) =>
    /^favorites_score\d*$/.test(aliasName ?? ''),
  );
  const name = `favorites_score${earlier.length === 0 ? '' : earlier.length + 1}`;
  const { text, parameters } = scoreNamed(name);
  builder.addSelect(text, name).setParameters(parameters);
  expressionMap.orderBys = { [name]: 'DESC', ...expressionMap.orderBys };
  if (earlier.length > 0) return;

  const keyName = 'favorites_tiebreak';
  builder.addSelect(`(${quoteName(builder.alias)}.${key})`, keyName).addOrderBy(keyName);
  const addOrderBy = builder.addOrderBy.bind(builder);
  builder.addOrderBy = (...args) => {
    addOrderBy(...args);
    const { [keyName]: byKey, ...others } = expressionMap.orderBys;
    if (byKey) expressionMap.orderBys = { ...others, [keyName]: byKey };
    return builder;
  };
}
