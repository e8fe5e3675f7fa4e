import { checkEntity, givenRowOf } from '../arguments/entities';
import type { ListOptions } from '../arguments/option-types';
import { type CallOptions, checkOptions, checkScope } from '../arguments/options';
import type { EntityClass } from '../model/declarations';
import type { Side } from '../model/side';
import { deferRefusal, LazyList, type QueryableList } from '../reads/lists/lazy-list';
import { favoriteSource } from '../reads/lists/lists';
import { type Narrowing, planChain } from '../reads/lists/plans';
import type { AnyFavoritable, AnyFavoritor } from './operands';

/** A list of favorites that can be narrowed further. Each step gives a new list, and later options win. */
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
  inScope(scope: string, options?: ListOptions): FavoriteChain<T>;
  /** Only the rows made since then. Default: the last 14 days. */
  recent(since?: Date, options?: ListOptions): FavoriteChain<T>;
  /** Newest first. */
  descending(options?: ListOptions): FavoriteChain<T>;
}

interface Links {
  favorite: EntityClass;
  entities: { side: Side; value: unknown }[];
  narrowings: Narrowing[];
  options: Pick<CallOptions, 'order' | 'limit' | 'manager'>;
}

const RECENT_MS = 14 * 24 * 60 * 60 * 1000;

class Chain extends LazyList<object> {
  readonly #links: () => Links;

  constructor(check: () => Links) {
    const links = deferRefusal(check);
    super(() => {
      const { favorite, entities, narrowings, options } = links();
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
    this.#links = links;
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
    return this.#extend('forFavoritor', options, () => withEntity('favoritor', favoritor));
  }

  forFavoritable(favoritable: unknown, options?: unknown): Chain {
    return this.#extend('forFavoritable', options, () => withEntity('favoritable', favoritable));
  }

  inScope(scope: unknown, options?: unknown): Chain {
    return this.#extend('inScope', options, () => ({
      narrowings: [{ scope: checkScope(scope, 'Favorite.inScope') }],
    }));
  }

  recent(since: unknown = new Date(Date.now() - RECENT_MS), options?: unknown): Chain {
    return this.#extend('recent', options, () => {
      const checked = checkOptions({ name: 'Favorite.recent', options: ['since'] }, { since });
      return { narrowings: [{ since: checked.since as Date }] };
    });
  }

  descending(options?: unknown): Chain {
    return this.#extend('descending', options, () => ({ options: { order: 'newest' } }));
  }

  #extend(name: string, given: unknown, link: () => Partial<Links>): Chain {
    return new Chain(() => {
      const before = this.#links();
      const { entities = [], narrowings = [], options } = link();
      const checked = checkOptions(
        { name: `Favorite.${name}`, options: ['order', 'limit', 'since', 'manager'] },
        given,
      );
      return {
        favorite: before.favorite,
        entities: [...before.entities, ...entities],
        narrowings: [
          ...before.narrowings,
          ...narrowings,
          ...(checked.since ? [{ since: checked.since }] : []),
        ],
        options: Object.assign({}, before.options, checked, options),
      };
    });
  }
}

function withEntity(side: Side, value: unknown): Partial<Links> {
  checkEntity(value, side);
  return { entities: [{ side, value }] };
}

export function startChain<T extends object>(favorite: EntityClass<T>): FavoriteChain<T> {
  return new Chain(() => ({
    favorite,
    entities: [],
    narrowings: [],
    options: {},
  })) as unknown as FavoriteChain<T>;
}
