import type { ObjectLiteral } from 'typeorm';
import type { CallOptions } from '../../arguments/options';
import { managerOf } from '../../connections/run';
import type { CallContext, EntityModel } from '../../model/store';
import { orderAsList } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import { findQuery } from '../../orm/entities';
import { type Builder, bypassCache, keepWithin, refuseWrites } from '../../orm/query-builders';
import { compileWhere } from '../../orm/where';
import { asKey } from '../../sql/columns';
import { allOf, ofTypes } from '../../sql/conditions';
import { type EntityFilter, entityTests, subclassFilters } from '../../sql/entity-rows';
import { isLinked, type Links } from '../../sql/links';
import { quoteName } from '../../sql/quote';
import { type Bind, fragment } from '../../sql/statement';
import { meets, type Where } from '../../sql/where';
import type { FavoriteRow } from '../favorite-rows';
import { splitWhere } from '../find-operators';
import { checkRelations, modelsOn } from '../load';
import { entitiesOf, mixedEntities, WHOLE_FAVORITE } from './items';
import type { ListPlan } from './plans';
import { countParts, readStretches, withLinks } from './read';
import type { ListSource, Order } from './source';
import type { Selection } from './statement';

/** A list of `Favorite`. It keeps those of soft-deleted entities, and of types that this data source lacks. */
export function favoriteSource({ store }: CallContext, plan: ListPlan): ListSource<FavoriteRow> {
  const { side, only, options } = plan;
  const narrowing = allOf(only ? [ofTypes(side, [only.table.type])] : []);
  const selection: Selection = { plan, narrowing, entities: only ? subclassFilters(only) : [] };
  const [subclass] = selection.entities;

  return {
    identity: listIdentity(plan),
    order: orderOf(options),
    limit: options.limit,
    read: (context, slice, onlyPart) => readStretches(context, selection, WHOLE_FAVORITE, slice, onlyPart),
    count: (context) => countParts(context, selection),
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

  // Citus cannot run a query on the favorites for each row of another, which links would need.
  const { links, rest } =
    only && !store.isOnCitus ? splitWhere(options.where, only.table) : { links: [], rest: options.where };
  const where = only && compileWhere(managerOf(opener), only, rest);

  const models = only ? [only] : modelsOn(store, side);
  const narrowing = ofTypes(
    side,
    models.map(({ table }) => table.type),
  );
  // A count must join every entity's table, to leave out the rows that are gone. A read finds those out as it loads,
  // so it joins only the tables in which many rows may have to be passed over: other subclasses, and soft deletes.
  const entities = models.map((model) => ({ model }));
  const passedOver = entities.filter(({ model }) => model.discriminatorValues ?? model.table.deletedAt);
  const [model] = models;
  const items = model && models.length === 1 ? entitiesOf(model, relations) : mixedEntities(side, models);

  return {
    identity: listIdentity(plan),
    order: orderOf(options),
    limit: options.limit,
    read: (context, slice, onlyPart) =>
      withLinks(context, { plan, narrowing, entities: passedOver, where }, links, (selection) =>
        readStretches(context, selection, items, slice, onlyPart),
      ),
    count(context) {
      if (only) checkRelations(context, only, relations);
      return withLinks(context, { plan, narrowing, entities, where }, links, (selection) =>
        countParts(context, selection),
      );
    },
    query: only && ((context, alias) => entityBuilder(context, plan, only, { where, links }, alias)),
  };
}

function entityBuilder(
  context: CallContext,
  { parts, side, options }: ListPlan,
  model: EntityModel,
  { where, links }: { where: Where | undefined; links: readonly Links[] },
  alias: string,
): Builder {
  const { store } = context;
  const { table } = model;
  const builder = findQuery(managerOf(context), model, options.relations, alias);
  const joined = builder.alias === 'favorite' ? 'favorite_row' : 'favorite';
  const f = quoteName(joined);
  const linked = links.length > 0 ? [isLinked(store, side, links)] : [];
  const inList = allOf([...parts, ofTypes(side, [table.type]), ...linked]);
  const { text, parameters } = builderSql(store, (bind) => {
    const key = asKey(f, side, table, bind(table.type));
    return `${quoteName(builder.alias)}.${table.key} = ${key} AND ${inList(f, bind)}`;
  });
  builder.innerJoin(store.favorite.target, joined, text, parameters);
  if (where)
    keepWithin(
      builder,
      fragment((bind) => meets(where, `${quoteName(builder.alias)}.${table.key}`, bind)),
    );
  // TypeORM can only page by columns that are selected.
  builder.addSelect([`${joined}.createdAt`, `${joined}.id`]);
  return finishBuilder(builder, joined, options);
}

function orderOf({ order = 'oldest' }: CallOptions): Order {
  return order;
}

function listIdentity({ identity, options }: ListPlan): string {
  return `${identity}\0${orderOf(options)}`;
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
