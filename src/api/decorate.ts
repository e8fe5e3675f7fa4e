import { type Declaration, declare, declarationsOf, type EntityClass } from '../model/declarations';
import type { Side } from '../model/side';
import { declareCounters, mappedProperties } from '../orm/columns';
import { define, onInitialize } from '../orm/life-cycle';
import { attach } from '../setup/attach';
import { Favorite } from './favorite';
import { CACHE_READERS, METHODS } from './methods';

/** Records the options and injects the methods. The options are checked later, when a data source is initialised. */
export function decorate(target: EntityClass, side: Side, options: Declaration = {}): void {
  declare(target, side, options);
  if (declarationsOf(target, side).some(asksForCache)) declareCounters(target, side);

  const methods: Record<string, unknown> = { ...METHODS[side], ...CACHE_READERS[side] };
  const prototype = target.prototype as object;
  for (const [name, method] of Object.entries(methods)) {
    // A member that the class has or inherits wins over ours.
    if (!(name in prototype)) define(prototype, name, method);
  }

  onInitialize(target, (dataSource, entity) => {
    attach(dataSource, Favorite);
    // A column or relation can have a method's name too, such as `block`, but only TypeORM's metadata shows that.
    // TypeORM would take our method for the property's value, so the method is hidden on that entity.
    const members = entity.prototype as Record<string, unknown>;
    for (const name of mappedProperties(dataSource, entity)) {
      if (Object.hasOwn(methods, name) && members[name] === methods[name]) define(members, name, undefined);
    }
  });
}

/** The options have not been checked yet, so they may be anything, even `null`. */
function asksForCache(options: Declaration | null): boolean {
  return options?.cache === true;
}
