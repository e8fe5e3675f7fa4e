import { checkEitherSide } from '../arguments/entities';
import { type EntityClass, hasSide, RowRef } from '../model/declarations';
import type { Side } from '../model/side';
import { define } from '../orm/life-cycle';
import type { AnyFavoritable, AnyFavoritor, EntityId } from './entity-types';
import { METHODS } from './methods';
import type { FavoritableMethods, FavoritorMethods } from './roles';

/** A row of `T` that is not loaded. It has the injected methods, and goes wherever an entity does. */
export type Ref<T> = {
  /** As it was given. */
  readonly id: EntityId<T>;
  readonly target: EntityClass<T>;
} & ([T] extends [AnyFavoritor] ? FavoritorMethods : unknown) &
  ([T] extends [AnyFavoritable] ? FavoritableMethods : unknown);

function refClass(...sides: Side[]): typeof RowRef {
  class Ref extends RowRef {}
  for (const side of sides) {
    for (const [name, method] of Object.entries(METHODS[side])) define(Ref.prototype, name, method);
  }
  return Ref;
}

const FavoritorRef = refClass('favoritor');
const FavoritableRef = refClass('favoritable');
const TwoSidedRef = refClass('favoritor', 'favoritable');

/**
 * Stands for a row without loading it: `ref(User, session.userId).favorite(ref(Book, params.id))`.
 * The id may be text from a request; it is checked when the ref is used.
 */
export function ref<T extends AnyFavoritor | AnyFavoritable>(
  target: EntityClass<T>,
  id: EntityId<T>,
): Ref<T> {
  checkEitherSide(target, 'ref');
  // The compiler picks the methods by the interfaces of `T`, and `createRef` by the decorators of its class.
  return createRef(target, id) as Ref<T>;
}

/** A ref with the methods of each side that the class has. It must have at least one. */
export function createRef(target: EntityClass, id: unknown): object {
  if (!hasSide(target, 'favoritor')) return new FavoritableRef(target, id);
  if (!hasSide(target, 'favoritable')) return new FavoritorRef(target, id);
  return new TwoSidedRef(target, id);
}
