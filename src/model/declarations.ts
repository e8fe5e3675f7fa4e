import type { EntityManager } from 'typeorm';
import type { FavoriteScope, NumbersByScope } from './favorite-types';
import type { ALL_SCOPES } from './scope';
import type { Side } from './side';
import { isObject } from './values';

/** An entity class, abstract or not. */
export type EntityClass<T = object> = abstract new (...args: never[]) => T;

/** Options of `@Favoritor()`. */
export interface FavoritorOptions {
  /** Adds this side's two counter columns. Default: `false`. */
  cache?: boolean;
  /** Keeps this side's counters out of `JSON.stringify`, a spread and class-transformer. Default: `false`. */
  hideCounters?: boolean;
  /**
   * Integer columns of the class that are kept equal to a score on this side, each by a scope or by whole weights:
   * `{ likeCount: 'like', points: { up: 1, down: -1 } }`. It needs `cache`, and a migration.
   */
  countColumns?: Readonly<Record<string, FavoriteScope | NumbersByScope>>;
  /** The name stored in the table. Default: the class name; under single-table inheritance, the root's. */
  type?: string;
}

/* eslint-disable @typescript-eslint/no-explicit-any -- A decorator cannot infer the classes that will meet in a
   call. Users name them, as in `@Favoritable<Post, User>()`, or go without. */

/** What the `allow` rule is asked about. A `ref` has been loaded for it. */
export interface AllowContext<TFavoritable = any, TFavoritor = any> {
  favoritor: TFavoritor;
  favoritable: TFavoritable;
  scope: FavoriteScope;
  /** Where the call runs, for the rule's own queries. */
  manager: EntityManager;
}

/** Options of `@Favoritable()`. */
export interface FavoritableOptions<TFavoritable = any, TFavoritor = any> extends FavoritorOptions {
  /**
   * Scopes or weights to index, such as `['like', { up: 1, down: -1 }]`. `mostFavorited` and `orderByFavorites` then
   * read only the top rows, when they are asked for the same without `since`. It needs `cache`, and a migration.
   */
  rankBy?: readonly (FavoriteScope | NumbersByScope)[];
  /** The only scopes that it can be favorited in. Reads, removals and blocks take any. */
  scopes?: readonly FavoriteScope[];
  /** Groups of scopes, such as `[['up', 'down']]`. Favoriting in one removes the pair's favorite in the others. */
  exclusive?: readonly (readonly FavoriteScope[])[];
  /** Each is an exclusive group of all the scopes that start with it, such as `['reaction:']`. `''` covers every scope. */
  exclusivePrefixes?: readonly string[];
  /**
   * By scope, the most entities of this class that one favoritor may have favorited, such as `{ pin: 3 }`. A call that
   * would go above it is refused with `NOT_ALLOWED`.
   */
  max?: NumbersByScope;
  /** Asked before any method adds a favorite. Anything but `true` refuses it with `NOT_ALLOWED`. */
  allow?: (context: AllowContext<TFavoritable, TFavoritor>) => boolean | Promise<boolean>;
  /** A class with class-validator decorators that a favorite's `metadata`, when given, must satisfy. */
  metadata?: new () => object;
}

/* eslint-enable @typescript-eslint/no-explicit-any */

/** Options of `@FavoritesView()`. */
export interface FavoritesViewOptions {
  /** The name of the class's `@ManyToOne` relation to the favoritor. */
  favoritor: string;
  /** The name of its `@ManyToOne` relation to the favoritable. */
  favoritable: string;
  /** A scope, or `ALL_SCOPES`. Default: the `defaultScope` that is configured at `initialize()`. */
  scope?: FavoriteScope | typeof ALL_SCOPES;
  /** Several scopes, in place of `scope`. */
  scopes?: readonly FavoriteScope[];
  /** Properties that hold the metadata's key of the same name, or `NULL` where that is missing or does not fit. */
  fromMetadata?: readonly string[];
}

export type Declaration = FavoritableOptions<object, object>;

const declarations: Record<Side, WeakMap<object, Declaration>> = {
  favoritor: new WeakMap(),
  favoritable: new WeakMap(),
};

export function declare(target: EntityClass, side: Side, options: Declaration): void {
  declarations[side].set(target, options);
}

const viewDeclarations = new WeakMap<object, FavoritesViewOptions>();

export function declareView(target: EntityClass, options: FavoritesViewOptions): void {
  viewDeclarations.set(target, options);
}

export function isFavoritesView(target: unknown): boolean {
  return lineage(target).some((ancestor) => viewDeclarations.has(ancestor));
}

/** The options of the nearest `@FavoritesView()`, which have not been checked yet. */
export function viewOptionsOf(target: unknown): unknown {
  const declarer = lineage(target).find((ancestor) => viewDeclarations.has(ancestor));
  return declarer && viewDeclarations.get(declarer);
}

/** The class and its ancestors, nearest first. */
export function lineage(target: unknown): EntityClass[] {
  const classes: EntityClass[] = [];
  for (let next = target; typeof next === 'function'; next = Object.getPrototypeOf(next)) {
    classes.push(next as EntityClass);
  }
  return classes;
}

/** What the class and its ancestors declared for a side, the farthest first; empty if it lacks that side. */
export function declarationsOf(target: unknown, side: Side): Declaration[] {
  return lineage(target)
    .reverse()
    .flatMap((ancestor) => declarations[side].get(ancestor) ?? []);
}

/** The options that hold for a class on a side. Its decorator replaces those it names, and inherits the rest. */
export function rulesOf(target: unknown, side: Side = 'favoritable'): Declaration {
  return declarationsOf(target, side).reduce<Declaration>((inherited, own) => ({ ...inherited, ...own }), {});
}

/** The nearest decorator that sets `hideCounters` decides. */
export function hidesCounters(target: unknown, side: Side): boolean {
  const nearest = declarationsOf(target, side).findLast(({ hideCounters }) => hideCounters !== undefined);
  return nearest?.hideCounters === true;
}

/** The class whose decorator gives `target` a rule: `target` itself, or its nearest ancestor that names the rule. */
export function declarerOf(target: unknown, rule: keyof Declaration): EntityClass | undefined {
  return lineage(target).find((ancestor) =>
    Object.hasOwn(declarations.favoritable.get(ancestor) ?? {}, rule),
  );
}

export function hasSide(target: unknown, side: Side): boolean {
  return (
    typeof target === 'function' &&
    (declarations[side].has(target) || hasSide(Object.getPrototypeOf(target), side))
  );
}

export function hasEitherSide(target: unknown): boolean {
  return hasSide(target, 'favoritor') || hasSide(target, 'favoritable');
}

/** Whether the class itself is decorated, and not only an ancestor. */
export function hasOwnDecorator(target: unknown): boolean {
  return typeof target === 'function' && Object.values(declarations).some((bySide) => bySide.has(target));
}

/** What `ref()` makes, without the methods. */
export class RowRef {
  constructor(
    readonly target: EntityClass,
    readonly id: unknown,
  ) {}
}

/** The class that an entity or a `ref` stands for; `undefined` for what is not an object. */
export function classOf(value: unknown): unknown {
  if (value instanceof RowRef) return value.target;
  if (!isObject(value)) return undefined;
  return (Object.getPrototypeOf(value) as object | null)?.constructor;
}
