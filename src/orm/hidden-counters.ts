// With `hideCounters`, a counter is a property of the entity that is not enumerable. `JSON.stringify`, a spread and
// class-transformer all pass over such a property.

import type { EntityMetadata } from 'typeorm';
import { getOrCreate } from '../model/collections';
import { classOf, type EntityClass, hasSide, hidesCounters } from '../model/declarations';
import { countersOf, type Side } from '../model/side';
import { overrideOnce } from './patch';
import { entityClassOf } from './tables';

/** Hides one side's counters on those classes of a table that ask for it. */
export function hideCounters(family: readonly EntityMetadata[], side: Side): void {
  const hiding = family.map(entityClassOf).filter((target) => hidesCounters(target, side));
  if (hiding.length === 0) return;

  for (const { property } of countersOf(side)) {
    for (const target of hiding) catchAssignments(target, side, property);
    const columns = family.flatMap((member) => member.findColumnWithPropertyName(property) ?? []);
    // TypeORM also fills objects that lack our setter, such as the plain one in `save({ … })`.
    for (const column of columns) {
      overrideOnce(column, 'setEntityValue', () => (entity, value) => {
        setCounter(entity, side, property, value);
      });
    }
  }
}

/** `reload()` and our own writes assign a counter. On an entity that was loaded without it, that would show it. */
function catchAssignments(target: EntityClass, side: Side, property: string): void {
  Object.defineProperty(target.prototype, property, {
    configurable: true,
    set(this: object, value: unknown): void {
      setCounter(this, side, property, value);
    },
  });
}

function setCounter(entity: object, side: Side, property: string, value: unknown): void {
  const enumerable = showsCounters(classOf(entity), side);
  Reflect.defineProperty(entity, property, { value, enumerable, writable: true, configurable: true });
}

/** It is asked for each counter of each row that is loaded, so the answers are kept. */
const shownByClass: Record<Side, WeakMap<object, boolean>> = {
  favoritor: new WeakMap(),
  favoritable: new WeakMap(),
};

/** A subclass may show what its parent hides. A plain object has no class to ask, so they are hidden there. */
function showsCounters(target: unknown, side: Side): boolean {
  if (typeof target !== 'function') return false;
  return getOrCreate(shownByClass[side], target, () => hasSide(target, side) && !hidesCounters(target, side));
}
