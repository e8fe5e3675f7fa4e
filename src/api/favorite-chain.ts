import { optionNames } from '../arguments/checks';
import { checkEntity, givenRowOf } from '../arguments/entities';
import type { ListOptions } from '../arguments/option-types';
import { type CallOptions, checkOptions, checkScope } from '../arguments/options';
import type { EntityClass } from '../model/declarations';
import type { FavoriteScope } from '../model/favorite-types';
import type { Side } from '../model/side';
import { deferRefusal, LazyList, type QueryableList } from '../reads/lists/lazy-list';
import { favoriteSource } from '../reads/lists/lists';
import { type Narrowing, planChain } from '../reads/lists/plans';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';

/** A list of favorites that can be narrowed further. Each step gives a new list. Later options win, but every `since` applies. */
export interface FavoriteChain<T extends object> extends QueryableList<T> {
  /** The same rows, with other options. */
  all(options?: ListOptions): FavoriteChain<T>;
  /** Only the rows that are neither a block nor hidden by one. */
  unblocked(options?: ListOptions): FavoriteChain<T>;
  /** Only the rows that are a block or are hidden by one. */
  blocked(options?: ListOptions): FavoriteChain<T>;
  /** Only the rows of this favoritor. */
  forFavoritor(favoritor: AnyFavoritor, options?: ListOptions): FavoriteChain<T>;
  /** Only the rows of this favoritable. */
  forFavoritable(favoritable: AnyFavoritable, options?: ListOptions): FavoriteChain<T>;
  /** Only the rows of this scope. */
  inScope(scope: FavoriteScope, options?: ListOptions): FavoriteChain<T>;
  /** Only the rows made since then. Default: the last 14 days. */
  recent(since?: Date, options?: ListOptions): FavoriteChain<T>;
  /** Newest first. */
  descending(options?: ListOptions): FavoriteChain<T>;
}

/** The names of the steps. `Chain` must have a method for each, or it does not compile. */
type ChainStep = Exclude<keyof FavoriteChain<object>, keyof QueryableList<object>>;

/** What the steps so far have asked for. */
interface ChainState {
  /** The class `Favorite`. It is passed in, since its file imports this one. */
  favorite: EntityClass;
  /** These become narrowings when the list is used, since an entity's row depends on the data source. */
  entities: { side: Side; value: object }[];
  narrowings: Narrowing[];
  options: Pick<CallOptions, 'order' | 'limit' | 'manager'>;
}

const RECENT_MS = 14 * 24 * 60 * 60 * 1000;

const STEP_OPTIONS = optionNames<ListOptions>({ order: true, limit: true, since: true, manager: true });

/** A step checks its arguments at once, but a refusal only comes out when the list is used, as a rejection. */
class Chain extends LazyList<object> implements Record<ChainStep, (...args: unknown[]) => Chain> {
  readonly #query: () => ChainState;

  constructor(check: () => ChainState) {
    const query = deferRefusal(check);
    super(() => {
      const { favorite, entities, narrowings, options } = query();
      return {
        options,
        subjects: entities.length > 0 ? entities.map(({ value }) => value) : [favorite],
        open(context) {
          const givenRows = entities.map(({ side, value }) => ({
            side,
            givenRow: givenRowOf(context.store, value),
          }));
          return favoriteSource(context, planChain([...givenRows, ...narrowings], options));
        },
      };
    });
    this.#query = query;
  }

  all(options?: unknown): Chain {
    return this.#extend('all', options, () => ({}));
  }

  unblocked(options?: unknown): Chain {
    return this.#extend('unblocked', options, () => ({ narrowings: [{ blocked: false }] }));
  }

  blocked(options?: unknown): Chain {
    return this.#extend('blocked', options, () => ({ narrowings: [{ blocked: true }] }));
  }

  forFavoritor(favoritor: unknown, options?: unknown): Chain {
    return this.#extend('forFavoritor', options, () => narrowedTo('favoritor', favoritor));
  }

  forFavoritable(favoritable: unknown, options?: unknown): Chain {
    return this.#extend('forFavoritable', options, () => narrowedTo('favoritable', favoritable));
  }

  inScope(scope: unknown, options?: unknown): Chain {
    return this.#extend('inScope', options, () => ({
      narrowings: [{ scope: checkScope(scope, 'Favorite.inScope') }],
    }));
  }

  recent(since: unknown = new Date(Date.now() - RECENT_MS), options?: unknown): Chain {
    return this.#extend('recent', options, () => {
      const checked = checkOptions({ name: 'Favorite.recent', options: ['since'] }, { since });
      return { narrowings: narrowingsOf(checked) };
    });
  }

  descending(options?: unknown): Chain {
    return this.#extend('descending', options, () => ({ options: { order: 'newest' } }));
  }

  /** A new chain with what `step` and the options add. This one stays as it is. */
  #extend(name: ChainStep, given: unknown, step: () => Partial<ChainState>): Chain {
    return new Chain(() => {
      const before = this.#query();
      const { entities = [], narrowings = [], options } = step();
      const checked = checkOptions({ name: `Favorite.${name}`, options: STEP_OPTIONS }, given);
      return {
        favorite: before.favorite,
        entities: [...before.entities, ...entities],
        narrowings: [...before.narrowings, ...narrowings, ...narrowingsOf(checked)],
        options: Object.assign({}, before.options, checked, options),
      };
    });
  }
}

/** Each step's `since` narrows the list further, where its other options replace those of earlier steps. */
function narrowingsOf({ since }: CallOptions): Narrowing[] {
  return since ? [{ since }] : [];
}

function narrowedTo(side: Side, value: unknown): Partial<ChainState> {
  checkEntity(value, side);
  return { entities: [{ side, value }] };
}

export function startChain<T extends object>(favorite: EntityClass<T>): FavoriteChain<T> {
  const chain: unknown = new Chain(() => ({ favorite, entities: [], narrowings: [], options: {} }));
  // A LazyList does not say what it resolves to, since that depends on the option `scopes`. A chain never has it.
  return chain as FavoriteChain<T>;
}
