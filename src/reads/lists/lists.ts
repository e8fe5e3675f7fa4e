import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { CallOptions } from '../../arguments/options';
import { connect, type Connected, managerOf, run, runForAnswers } from '../../connections/run';
import { hasSide } from '../../model/declarations';
import type { FavoriteRow } from '../../model/favorite-row';
import type { Side } from '../../model/side';
import type { EntityModel, CallContext } from '../../model/store';
import { bypassCache } from '../../orm/builder-cache';
import { orderAsList } from '../../orm/builder-order';
import { builderSql } from '../../orm/builder-sql';
import { findQuery } from '../../orm/entities';
import { joinFavorites, keepWithin, refuseWrites } from '../../orm/query-builders';
import { asKey, type KeyOnWire, readDetail, readKey } from '../../sql/columns';
import { allOf, type Condition, ofTypes } from '../../sql/conditions';
import { type EntityFilter, selectKeys } from '../../sql/entity-rows';
import { quoteName } from '../../sql/quote';
import { toFavorite } from '../favorite-rows';
import { createLoader, type Wanted } from '../load';
import type { Entry, ListSource } from './source';
import { countFavorites, type ListAnswer, type Selection, selectFavorites, type Slice } from './statement';

/** Which favorites a list is made of. */
export interface ListPlan {
  identity: string;
  /** One condition for each scope. */
  parts: readonly Condition[];
  /** The side that is listed, and the one class to list on it, if any. */
  side: Side;
  only?: EntityModel;
  options: CallOptions;
}

/** The classes that load whatever can be on a side, one a table. */
export function modelsOn({ store }: CallContext, side: Side): EntityModel[] {
  const roots = [...store.models.values()]
    .filter(({ target }) => hasSide(target, side))
    .map(({ table }) => table.root);
  return [...new Set(roots)].map((root) => store.models.get(root) as EntityModel);
}

function sourceOf<T>(
  context: CallContext,
  { identity, options: { order = 'oldest', limit } }: ListPlan,
  selections: { read: Selection; count: Selection },
  toItems: (on: Connected, answers: ListAnswer[]) => Promise<(T | undefined)[]>,
): ListSource<T> {
  const { names } = context.store;
  const { parts } = selections.read;
  return {
    identity: `${identity}\0${order}`,
    order,
    limit,
    async read(slice: Slice, onlyPart?: number) {
      const selection = {
        ...selections.read,
        parts: onlyPart === undefined ? parts : parts.slice(onlyPart, onlyPart + 1),
      };
      const entries = selection.parts.map((): Entry<T>[] => []);
      if (parts.length === 0) return entries;
      // One connection for the favorites and their entities, so that both come from the same replica.
      await connect(context, 'read', async (on) => {
        const answers = await runForAnswers<ListAnswer>(on, 'read', selectFavorites(names, selection, slice));
        const items = await toItems(on, answers);
        answers.forEach((answer, n) =>
          entries[answer[0]]?.push({ position: [answer[6][3], answer[6][0]], item: items[n] }),
        );
      });
      return entries;
    },
    async count() {
      const counts = parts.map(() => 0);
      if (parts.length === 0) return counts;
      const rows = await run<{ part: number; count: string }>(
        context,
        'read',
        countFavorites(names, selections.count),
      );
      for (const { part, count } of rows) counts[part] = Number(count);
      return counts;
    },
  };
}

/** Finishes a builder for `query()`, in which the favorites have the alias `f`. */
function handOut(
  builder: SelectQueryBuilder<ObjectLiteral>,
  f: string,
  options: CallOptions,
): SelectQueryBuilder<ObjectLiteral> {
  refuseWrites(builder);
  orderAsList(builder, f, options.order === 'newest' ? 'DESC' : 'ASC');
  return builder.take(options.limit);
}

/** A list of `Favorite`. It keeps those of soft-deleted entities, and of types that this data source lacks. */
export function favoriteSource(context: CallContext, plan: ListPlan): ListSource<FavoriteRow> {
  const { side, only, options } = plan;
  const parts = only ? plan.parts.map((part) => allOf([part, ofTypes(side, [only.table.type])])) : plan.parts;
  const subclass: EntityFilter | undefined = only?.kinds && { model: only, withDeleted: true };
  const selection: Selection = { parts, side, entities: subclass ? [subclass] : [] };
  const toItems = (on: Connected, answers: ListAnswer[]): Promise<FavoriteRow[]> =>
    Promise.resolve(
      answers.map((answer) =>
        toFavorite(on, readKey(answer.slice(1, 6) as KeyOnWire), readDetail(answer[6])),
      ),
    );

  return {
    ...sourceOf(context, plan, { read: selection, count: selection }, toItems),
    query(alias) {
      const builder = managerOf(context).createQueryBuilder<ObjectLiteral>(
        context.store.favorite.target,
        alias,
      );
      bypassCache(builder);
      const f = quoteName(builder.alias);
      keepWithin(
        builder,
        builderSql(
          context.store,
          (bind) =>
            allOf(parts)(f, bind) +
            (subclass ? ` AND ${f}.${side}_id IN (${selectKeys(subclass, bind)})` : ''),
        ),
      );
      return handOut(builder, builder.alias, options);
    },
  };
}

/** A list of the entities on one side. */
export function entitySource(context: CallContext, plan: ListPlan): ListSource<object> {
  const { side, only, options } = plan;
  const { relations } = options;
  // Refuses a wrong relation even when there turns out to be nothing to load.
  if (only && relations) findQuery(managerOf(context), only, relations);

  const models = new Map((only ? [only] : modelsOn(context, side)).map((model) => [model.table.type, model]));
  const parts = plan.parts.map((part) => allOf([part, ofTypes(side, [...models.keys()])]));
  const entities = [...models.values()].map((model) => ({ model }));
  // A read need not look for rows that are gone altogether: loading finds that out. A count loads nothing.
  const partial = entities.filter(({ model }) => model.kinds ?? model.table.deletedAt);

  const toItems = (on: Connected, answers: ListAnswer[]): Promise<(object | undefined)[]> => {
    const [type, id] = side === 'favoritor' ? ([1, 2] as const) : ([3, 4] as const);
    const wanted = answers.map((answer): Wanted => ({
      model: models.get(answer[type]) as EntityModel,
      id: answer[id],
    }));
    return createLoader(on, only, relations)(wanted).then((entityOf) => wanted.map(entityOf));
  };
  const source = sourceOf(
    context,
    plan,
    { read: { parts, side, entities: partial }, count: { parts, side, entities } },
    toItems,
  );
  if (!only) return source;

  return {
    ...source,
    query(alias) {
      const builder = findQuery(managerOf(context), only, relations, alias);
      const joined = builder.alias === 'favorite' ? 'favorite_row' : 'favorite';
      const f = quoteName(joined);
      const on = builderSql(context.store, (bind) => {
        const key = asKey(f, side, only.table, bind(only.table.type));
        return `${quoteName(builder.alias)}.${only.table.key} = ${key} AND ${allOf(parts)(f, bind)}`;
      });
      joinFavorites(builder, context.store.favorite.target, joined, on);
      return handOut(builder, joined, options);
    },
  };
}
