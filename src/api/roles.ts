import type {
  AnyScopeOptions,
  FeedOptions,
  ListOptions,
  ManagerOptions,
  MetadataOptions,
  RelationsOptions,
  ScopeOptions,
  ScopesOptions,
  WhereOptions,
} from '../arguments/option-types';
import {
  type Declaration,
  declarationsOf,
  declare,
  type EntityClass,
  type FavoritableOptions,
  type FavoritorOptions,
} from '../model/declarations';
import type { Declared, FavoriteScope, FavoriteTypes } from '../model/favorite-types';
import type { ALL_SCOPES } from '../model/scope';
import type { Side } from '../model/side';
import { declareCounters, mappedProperties } from '../orm/columns';
import { define, onInitialize } from '../orm/life-cycle';
import type { FavoriteList, ListsByScope, QueryableList } from '../reads/lists/lazy-list';
import { attach } from '../setup/attach';
import type { AnyFavoritable, AnyFavoritor, EntityId } from './entity-types';
import { Favorite } from './favorite';
import { CACHE_READERS, METHODS } from './methods';

// `Favoritor` and `Favoritable` as users see them. Each name is both a decorator and the interface of the methods that it
// injects. TypeScript only allows that within one file, and the two interfaces refer to each other.
// The methods themselves are in methods.ts, and contract.ts holds them to these types.

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- TypeScript knows a mixin by exactly this signature.
type Mixin<T> = abstract new (...args: any[]) => T;

/** What `favoriteStatus` answers. */
type FavoriteStatus = 'favorited' | 'blocked' | 'none';

/** The items of a list of any class: the classes in `FavoriteTypes`, if the application has named them there. */
type ListedFavoritor = Declared<'favoritor', Favoritor>;
type ListedFavoritable = Declared<'favoritable', Favoritable>;
type ListedMutual =
  Extract<keyof FavoriteTypes, Side> extends never
    ? Favoritor & Favoritable
    : Extract<ListedFavoritor | ListedFavoritable, AnyFavoritor & AnyFavoritable>;

/** An item of `favoritesFeed`. */
export interface FeedItem<T, Via = ListedFavoritor> {
  entity: T;
  /** The latest time at which a source favorited or wrote it. */
  at: Date;
  /** Who favorited it then; `null` if that is when it was written. */
  via: Via | null;
}

/** What a favoritor can do, loaded or as a `ref`. */
export interface FavoritorMethods extends AnyFavoritor {
  /** Adds a favorite, and gives its row: the same one on a repeat, `null` for itself or when blocked. */
  favorite(favoritable: AnyFavoritable, options?: ScopeOptions & MetadataOptions): Promise<Favorite | null>;
  /** The same in each of `scopes`. */
  favorite<S extends FavoriteScope>(
    favoritable: AnyFavoritable,
    options: ScopesOptions<S> & MetadataOptions,
  ): Promise<Record<S, Favorite | null>>;

  /** Removes the pair's favorites in every scope, and gives them by scope. */
  unfavorite(
    favoritable: AnyFavoritable,
    options: ManagerOptions & { scope: typeof ALL_SCOPES },
  ): Promise<Record<string, Favorite>>;
  /** Removes a favorite, even one that a block hides, and gives it; `null` if there was none. */
  unfavorite(favoritable: AnyFavoritable, options?: ScopeOptions): Promise<Favorite | null>;
  /** The same in each of `scopes`. */
  unfavorite<S extends FavoriteScope>(
    favoritable: AnyFavoritable,
    options: ScopesOptions<S>,
  ): Promise<Record<S, Favorite | null>>;

  /** Adds the favorite or removes it, atomically, and tells whether it is there afterwards. Under a block it does nothing. */
  toggleFavorite(favoritable: AnyFavoritable, options?: ScopeOptions): Promise<boolean>;

  /** Whether it has a favorite that no block hides. Checks made together share one query. */
  hasFavorited(favoritable: AnyFavoritable, options?: AnyScopeOptions): Promise<boolean>;
  /** The same in each of `scopes`. */
  hasFavorited<S extends FavoriteScope>(
    favoritable: AnyFavoritable,
    options: ScopesOptions<S>,
  ): Promise<Record<S, boolean>>;

  /** Whether it has favorited, is blocked, or neither. */
  favoriteStatus(favoritable: AnyFavoritable, options?: AnyScopeOptions): Promise<FavoriteStatus>;
  /** The same in each of `scopes`. */
  favoriteStatus<S extends FavoriteScope>(
    favoritable: AnyFavoritable,
    options: ScopesOptions<S>,
  ): Promise<Record<S, FavoriteStatus>>;

  /** Whether the favoritable has blocked it. */
  blockedBy(favoritable: AnyFavoritable, options?: AnyScopeOptions): Promise<boolean>;
  /** The same in each of `scopes`. */
  blockedBy<S extends FavoriteScope>(
    favoritable: AnyFavoritable,
    options: ScopesOptions<S>,
  ): Promise<Record<S, boolean>>;

  /** Adds up to 100,000 favorites, all or none, in the order given. Gives how many are new. Passes over blocked pairs. */
  favoriteMany(favoritables: readonly AnyFavoritable[], options?: ScopeOptions): Promise<number>;

  /** Removes up to 100,000 favorites, all or none. Gives how many there were. */
  unfavoriteMany(favoritables: readonly AnyFavoritable[], options?: ScopeOptions): Promise<number>;

  /** `hasFavorited` for each, in the order given. */
  hasFavoritedMany(favoritables: readonly AnyFavoritable[], options?: ScopeOptions): Promise<boolean[]>;

  /** Makes its favorites of one class exactly `ids`, atomically, as a form of checkboxes would. */
  setFavorites<T extends AnyFavoritable>(
    target: EntityClass<T>,
    ids: readonly EntityId<T>[],
    options?: ScopeOptions,
  ): Promise<{ added: number; removed: number }>;

  /** Its favorites, as rows. */
  allFavorites(options?: AnyScopeOptions & ListOptions): QueryableList<Favorite>;
  /** The same in each of `scopes`. */
  allFavorites<S extends FavoriteScope>(options: ScopesOptions<S> & ListOptions): ListsByScope<S, Favorite>;

  /** Its favorites of one class, as rows. */
  favoritesByType(
    target: EntityClass<AnyFavoritable>,
    options?: AnyScopeOptions & ListOptions,
  ): QueryableList<Favorite>;
  /** The same in each of `scopes`. */
  favoritesByType<S extends FavoriteScope>(
    target: EntityClass<AnyFavoritable>,
    options: ScopesOptions<S> & ListOptions,
  ): ListsByScope<S, Favorite>;

  /** The entities that it has favorited, of any class. */
  allFavorited(options?: AnyScopeOptions & ListOptions): FavoriteList<ListedFavoritable>;
  /** The same in each of `scopes`. */
  allFavorited<S extends FavoriteScope>(
    options: ScopesOptions<S> & ListOptions,
  ): ListsByScope<S, ListedFavoritable>;

  /** The entities of one class that it has favorited. */
  favoritedByType<T extends AnyFavoritable>(
    target: EntityClass<T>,
    options?: AnyScopeOptions & ListOptions & RelationsOptions<T> & WhereOptions<T>,
  ): QueryableList<T>;
  /** The same in each of `scopes`. */
  favoritedByType<T extends AnyFavoritable, S extends FavoriteScope>(
    target: EntityClass<T>,
    options: ScopesOptions<S> & ListOptions & RelationsOptions<T> & WhereOptions<T>,
  ): ListsByScope<S, T>;

  /** The entities that have blocked it. */
  blockers(options?: AnyScopeOptions & ListOptions): FavoriteList<ListedFavoritable>;
  /** The same in each of `scopes`. */
  blockers<S extends FavoriteScope>(
    options: ScopesOptions<S> & ListOptions,
  ): ListsByScope<S, ListedFavoritable>;

  /** The entities that it has favorited and that have favorited it, by when it did. */
  mutualFavoritors(options?: ScopeOptions & ListOptions): FavoriteList<ListedMutual>;

  /**
   * What those whom it follows have favorited or written: each entity once, newest first.
   * If you know the sources' class, name it: `me.favoritesFeed<Post, User>(Post, …)`.
   */
  favoritesFeed<T extends AnyFavoritable, Via extends AnyFavoritor = ListedFavoritor>(
    target: EntityClass<T>,
    options?: FeedOptions<T> & WhereOptions<T>,
  ): FavoriteList<FeedItem<T, Via>>;
}

/** Gives the methods that `@Favoritor()` injects their types: `export interface User extends Favoritor {}`. */
export interface Favoritor extends FavoritorMethods {
  /** With `cache`: by scope, how many of its favorites no block hides. A scope at 0 has no key. */
  readonly favoritorScore?: Readonly<Record<string, number>>;
  /** With `cache`: by scope, how many favorites were ever made. It never falls. */
  readonly favoritorTotal?: Readonly<Record<string, number>>;
  /** The loaded score in a scope, without a query; 0 for an unused scope. Needs `cache`. */
  favoritorCache(scope?: FavoriteScope): number;
}

/** Lets an entity favorite others, and injects the methods of the `Favoritor` interface. */
export function Favoritor(options?: FavoritorOptions): (target: EntityClass) => void {
  return (target) => {
    decorate(target, 'favoritor', options);
  };
}

/**
 * A base class that adds only the types of `Favoritor`, for code that may not merge a class with an interface.
 * The class still needs `@Favoritor()`.
 */
export function FavoritorMixin(): new () => Favoritor;
/** The same on top of another base class. */
export function FavoritorMixin<Base extends EntityClass>(base: Base): Base & Mixin<Favoritor>;
export function FavoritorMixin(base?: EntityClass): unknown {
  return mixinBase(base);
}

/** What a favoritable can do, loaded or as a `ref`. */
export interface FavoritableMethods extends AnyFavoritable {
  /** Whether the favoritor has a favorite of it that no block hides. Checks made together share one query. */
  favoritedBy(favoritor: AnyFavoritor, options?: AnyScopeOptions): Promise<boolean>;
  /** The same in each of `scopes`. */
  favoritedBy<S extends FavoriteScope>(
    favoritor: AnyFavoritor,
    options: ScopesOptions<S>,
  ): Promise<Record<S, boolean>>;

  /** The entities that have favorited it, of any class. */
  favoritors(options?: AnyScopeOptions & ListOptions): FavoriteList<ListedFavoritor>;
  /** The same in each of `scopes`. */
  favoritors<S extends FavoriteScope>(
    options: ScopesOptions<S> & ListOptions,
  ): ListsByScope<S, ListedFavoritor>;

  /** The entities of one class that have favorited it. */
  favoritorsByType<T extends AnyFavoritor>(
    target: EntityClass<T>,
    options?: AnyScopeOptions & ListOptions & RelationsOptions<T> & WhereOptions<T>,
  ): QueryableList<T>;
  /** The same in each of `scopes`. */
  favoritorsByType<T extends AnyFavoritor, S extends FavoriteScope>(
    target: EntityClass<T>,
    options: ScopesOptions<S> & ListOptions & RelationsOptions<T> & WhereOptions<T>,
  ): ListsByScope<S, T>;

  /** Hides the favoritor's favorite and refuses new ones. Gives the blocked row; `null` for itself. */
  block(favoritor: AnyFavoritor, options?: AnyScopeOptions): Promise<Favorite | null>;
  /** The same in each of `scopes`. */
  block<S extends FavoriteScope>(
    favoritor: AnyFavoritor,
    options: ScopesOptions<S>,
  ): Promise<Record<S, Favorite | null>>;

  /** Lifts a block, which brings back the favorite that it hid. Tells whether there was one. */
  unblock(favoritor: AnyFavoritor, options?: AnyScopeOptions): Promise<boolean>;
  /** The same in each of `scopes`. */
  unblock<S extends FavoriteScope>(
    favoritor: AnyFavoritor,
    options: ScopesOptions<S>,
  ): Promise<Record<S, boolean>>;

  /** Whether it has blocked the favoritor. */
  hasBlocked(favoritor: AnyFavoritor, options?: AnyScopeOptions): Promise<boolean>;
  /** The same in each of `scopes`. */
  hasBlocked<S extends FavoriteScope>(
    favoritor: AnyFavoritor,
    options: ScopesOptions<S>,
  ): Promise<Record<S, boolean>>;

  /** The entities that it has blocked. */
  blockedFavoritors(options?: AnyScopeOptions & ListOptions): FavoriteList<ListedFavoritor>;
  /** The same in each of `scopes`. */
  blockedFavoritors<S extends FavoriteScope>(
    options: ScopesOptions<S> & ListOptions,
  ): ListsByScope<S, ListedFavoritor>;
}

/** Gives the methods that `@Favoritable()` injects their types: `export interface Book extends Favoritable {}`. */
export interface Favoritable extends FavoritableMethods {
  /** With `cache`: by scope, how many of its favorites no block hides. A scope at 0 has no key. */
  readonly favoritableScore?: Readonly<Record<string, number>>;
  /** With `cache`: by scope, how many favorites were ever made. It never falls. */
  readonly favoritableTotal?: Readonly<Record<string, number>>;
  /** The loaded score in a scope, without a query; 0 for an unused scope. Needs `cache`. */
  favoritableCache(scope?: FavoriteScope): number;
}

/**
 * Lets an entity be favorited, and injects the methods of the `Favoritable` interface. The type arguments type the
 * `allow` rule: `@Favoritable<Post, User>({ allow })`.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- See FavoritableOptions.
export function Favoritable<TFavoritable = any, TFavoritor = any>(
  options?: FavoritableOptions<TFavoritable, TFavoritor>,
): (target: EntityClass) => void {
  return (target) => {
    // The type arguments are the user's word for what `allow` will be given. Nothing can check them.
    decorate(target, 'favoritable', options as Declaration);
  };
}

/**
 * A base class that adds only the types of `Favoritable`, for code that may not merge a class with an interface.
 * The class still needs `@Favoritable()`.
 */
export function FavoritableMixin(): new () => Favoritable;
/** The same on top of another base class. */
export function FavoritableMixin<Base extends EntityClass>(base: Base): Base & Mixin<Favoritable>;
export function FavoritableMixin(base?: EntityClass): unknown {
  return mixinBase(base);
}

/** Without a base, a mixin gives an empty class. It has a name, or TypeORM would stop looking for inherited columns there. */
function mixinBase(base: EntityClass | undefined): unknown {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- It carries nothing but types.
  return base ?? class FavoritesBase {};
}

/** Records the options and injects the methods. The options are checked later, when a data source is initialised. */
function decorate(target: EntityClass, side: Side, options: Declaration = {}): void {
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
