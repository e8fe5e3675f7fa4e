import { type Declaration, declare, declarationsOf, type EntityClass } from '../model/declarations';
import type { Side } from '../model/side';
import { declareCounters, mappedProperties } from '../orm/columns';
import { define, onInitialize } from '../orm/hook';
import { attach } from '../setup/attach';
import { Favorite } from './favorite';
import { cacheReader, METHODS } from './methods';

/** Records the options and injects the methods. The options are checked later, when a data source is initialised. */
export function decorate(target: EntityClass, side: Side, options: Declaration = {}): void {
  declare(target, side, options);
  if (
    declarationsOf(target, side).some((declaration) => (declaration as Declaration | null)?.cache === true)
  ) {
    declareCounters(target, side);
  }

  const methods = { ...METHODS[side], ...cacheReader(side) };
  const prototype = target.prototype as object;
  for (const [name, method] of Object.entries(methods)) {
    if (!(name in prototype)) define(prototype, name, method);
  }

  onInitialize(target, (dataSource, entity) => {
    attach(dataSource, Favorite);
    // A column is a member too, though it leaves no trace on the prototype. TypeORM would take our method for its value.
    const own = entity.prototype as Record<string, unknown>;
    for (const name of mappedProperties(dataSource, entity)) {
      if (Object.hasOwn(methods, name) && own[name] === methods[name]) define(own, name, undefined);
    }
  });
}

/** What both mixins return. TypeORM stops looking for inherited columns at a class without a name. */
export function mixinBase(base: EntityClass | undefined): unknown {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- It carries nothing but types.
  return base ?? class FavoritesBase {};
}
