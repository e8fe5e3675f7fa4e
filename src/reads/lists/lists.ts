import type { ObjectLiteral } from 'typeorm';
import type { CallOptions } from '../../arguments/options';
import { managerOf } from '../../connections/run';
import type { FavoriteRow } from '../../model/favorite-row';
import type { CallContext } from '../../model/store';
import { bypassCache } from '../../orm/builder-cache';
import { orderAsList } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import { findQuery } from '../../orm/entities';
import { type Builder, keepWithin, refuseWrites } from '../../orm/query-builders';
import { asKey, readDetail, readKey } from '../../sql/columns';
import { allOf, ofTypes } from '../../sql/conditions';
import { type EntityFilter, entityTests, subclassFilters } from '../../sql/entity-rows';
import { quoteName } from '../../sql/quote';
import type { Bind } from '../../sql/statement';
import { toFavorite } from '../favorite-rows';
import { checkRelations, modelsOn, type Wanted } from '../load';
import type { ListPlan } from './plans';
import { type Items, readCounts, readStretches } from './read';
import type { ListSource } from './source';
import {
  entityOn,
  type EntityOnWire,
  type Selection,
  WHOLE_FAVORITE,
  type WholeFavoriteOnWire,
} from './statement';

/** A list of `Favorite`. It keeps those of soft-deleted entities, and of types that this data source lacks. */
export function favoriteSource({ store }: CallContext, plan: ListPlan): ListSource<FavoriteRow> {
  const { side, only, options } = plan;
  const narrowing = allOf(only ? [ofTypes(side, [only.table.type])] : []);
  const selection: Selection = { ...plan, narrowing, entities: only ? subclassFilters(only) : [] };
  const [subclass] = selection.entities;
  const items: Items<WholeFavoriteOnWire, FavoriteRow> = {
    json: WHOLE_FAVORITE,
    wantedIn: () => undefined,
    itemOf: ([key, detail], context) => toFavorite(context, readKey(key), readDetail(detail)),
  };

  return {
    ...describe(plan),
    read: (context, slice, onlyPart) => readStretches(context, selection, items, slice, onlyPart),
    count: (context) => readCounts(context, selection),
    query(context, alias) {
      const builder = managerOf(context).createQueryBuilder<ObjectLiteral>(store.favorite.target, alias);
      bypassCache(builder);
      const f = quoteName(builder.alias);
      const inList = builderSql(store, (bind) => {
        const condition = allOf([...plan.parts, narrowing])(f, bind);
        return subclass
          ? `${condition} AND ${f}.${side}_id IN (${selectStoredIds(subclass, bind)})`
          : condition;
      });
      keepWithin(builder, inList);
      return finishBuilder(builder, builder.alias, options);
    },
  };
}

/** A list of the entities on one side. It leaves out those that are soft-deleted or gone. */
export function entitySource(opener: CallContext, plan: ListPlan): ListSource<object> {
  const { store } = opener;
  const { side, only, options } = plan;
  const { relations } = options;
  // With `scopes: []` no query is ever built, so nothing else would refuse a wrong relation.
  if (only && plan.parts.length === 0) checkRelations(opener, only, relations);

  const models = new Map((only ? [only] : modelsOn(store, side)).map((model) => [model.table.type, model]));
  const narrowing = ofTypes(side, [...models.keys()]);
  // A count must join every entity's table, to leave out the rows that are gone. A read finds those out as it loads,
  // so it joins only the tables in which many rows may have to be passed over: other subclasses, and soft deletes.
  const entities = [...models.values()].map((model) => ({ model }));
  const forCount: Selection = { ...plan, narrowing, entities };
  const forRead = {
    ...forCount,
    entities: entities.filter(({ model }) => model.discriminatorValues ?? model.table.deletedAt),
  };

  const wantedIn = ([type, id]: EntityOnWire): Wanted | undefined => {
    const model = models.get(type);
    return model && { model, id };
  };
  const items: Items<EntityOnWire, object> = {
    json: entityOn(side),
    main: models.size === 1 ? entities[0]?.model : undefined,
    relations,
    wantedIn,
    itemOf: (entity, _, entityOf) => entityOf(wantedIn(entity)),
  };

  const source: ListSource<object> = {
    ...describe(plan),
    read: (context, slice, onlyPart) => readStretches(context, forRead, items, slice, onlyPart),
    count(context) {
      if (only) checkRelations(context, only, relations);
      return readCounts(context, forCount);
    },
  };
  if (!only) return source;

  return {
    ...source,
    query(context, alias) {
      const builder = findQuery(managerOf(context), only, relations, alias);
      const joined = builder.alias === 'favorite' ? 'favorite_row' : 'favorite';
      const f = quoteName(joined);
      const { text, parameters } = builderSql(store, (bind) => {
        const key = asKey(f, side, only.table, bind(only.table.type));
        return `${quoteName(builder.alias)}.${only.table.key} = ${key} AND ${allOf([...plan.parts, narrowing])(f, bind)}`;
      });
      builder.innerJoin(store.favorite.target, joined, text, parameters);
      // TypeORM can only page by columns that are selected.
      builder.addSelect([`${joined}.createdAt`, `${joined}.id`]);
      return finishBuilder(builder, joined, options);
    },
  };
}

function describe({
  identity,
  options,
}: ListPlan): Pick<ListSource<unknown>, 'identity' | 'order' | 'limit'> {
  const { order = 'oldest', limit } = options;
  return { identity: `${identity}\0${order}`, order, limit };
}

/** A subquery of the ids of the rows that pass the filter, as the favorites table stores them. */
function selectStoredIds(filter: EntityFilter, bind: Bind): string {
  const { path, key } = filter.model.table;
  const tests = entityTests(filter, 'passing', bind);
  return `SELECT CAST(passing.${key} AS text) COLLATE "C" FROM ${path} passing WHERE ${tests.join(' AND ')}`;
}

/** Gives a builder for `query()` the list's order and limit, and makes it read-only. */
function finishBuilder(builder: Builder, favoriteAlias: string, { order, limit }: CallOptions): Builder {
  refuseWrites(builder);
  orderAsList(builder, favoriteAlias, order === 'newest' ? 'DESC' : 'ASC');
  return builder.take(limit);
}
