import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { PageOptions } from '../../arguments/option-types';
import { byScope, type CallOptions, checkOptions } from '../../arguments/options';
import { findContext } from '../../connections/context';
import { invalidOption } from '../../errors';
import type { CallContext } from '../../model/store';
import { readCursor, writeCursor } from './cursor';
import { type ListSource, readItems } from './source';
import type { Position } from './statement';

/** One page of a list. */
export interface Page<T> {
  items: T[];
  /** Pass it as `after` to get the next page. `null` on the last. */
  next: string | null;
}

/**
 * A lazy list: nothing is read until it is awaited, counted, paged or iterated. It is a `Promise<T[]>`, so returning
 * one from an async function loads it. `for await` reads every item in bounded memory.
 */
export interface FavoriteList<T> extends Promise<T[]>, AsyncIterable<T> {
  /** How many items there are, whatever `limit` says. */
  count(): Promise<number>;
  /** One page. Writes between pages neither repeat nor skip an item that kept its place. */
  page(options?: PageOptions): Promise<Page<T>>;
}

/** A list of one class, which can also be narrowed in SQL. */
export interface QueryableList<T extends ObjectLiteral> extends FavoriteList<T> {
  /** A query builder for the same items in the same order. For entities, their favorite is joined as `favorite`. */
  query(alias: string): SelectQueryBuilder<T>;
}

/** What a list method gives for `scopes`: lazy too, with one array or count for each scope. */
export interface ListsByScope<S extends string, T> extends Promise<Record<S, T[]>> {
  /** How many items each scope has, whatever `limit` says. */
  count(): Promise<Record<S, number>>;
}

/** A list's checked arguments. It is opened anew for each use, on whatever connection that use runs on. */
interface ListRecipe<T> {
  options: CallOptions;
  /** The entities, refs and classes that decide where the list is read, the receiver first. */
  subjects: readonly unknown[];
  open(context: CallContext): ListSource<T>;
}

const DEFAULT_PAGE = 50;
/** Small enough to die young. With pages of 1,000, V8 moves the entities to its old space, and memory doubles. */
const ITERATION_PAGE = 200;

/** Runs `check` now, so that later changes to its arguments do not matter, but keeps a refusal until it is asked for. */
export function deferRefusal<T>(check: () => T): () => T {
  try {
    const result = check();
    return () => result;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

/** Behind every kind of list. */
export class LazyList<T> implements Promise<unknown> {
  readonly #recipe: () => ListRecipe<T>;
  #loading?: Promise<unknown>;

  constructor(check: () => ListRecipe<T>) {
    this.#recipe = deferRefusal(check);
  }

  get [Symbol.toStringTag](): string {
    return 'FavoriteList';
  }

  then<A = unknown, B = never>(
    onLoaded?: ((value: unknown) => A | PromiseLike<A>) | null,
    onFailed?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return (this.#loading ??= this.#load()).then(onLoaded, onFailed);
  }

  catch<B = never>(onFailed?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<unknown> {
    return this.then(undefined, onFailed);
  }

  finally(onSettled?: (() => void) | null): Promise<unknown> {
    return this.then().finally(onSettled);
  }

  async count(): Promise<unknown> {
    const recipe = this.#recipe();
    return byScope(
      recipe.options,
      await recipe.open(findContext(recipe.subjects, recipe.options.manager)).count(),
    );
  }

  async page(options?: PageOptions): Promise<Page<T>> {
    const source = this.#openSingle('page()');
    const { limit = DEFAULT_PAGE, after } = checkOptions(
      { name: 'page', options: ['limit', 'after'] },
      options,
    );
    const cursor = typeof after === 'string' ? readCursor(source.identity, after) : undefined;
    const { items, next } = await readPage(source, cursor?.after, cursor?.seen ?? 0, limit);
    return {
      items,
      next: next ? writeCursor(source.identity, { after: next, seen: (cursor?.seen ?? 0) + limit }) : null,
    };
  }

  /** Page by page, so that no connection is held while the caller works. */
  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    let after: Position | undefined;
    let seen = 0;
    do {
      const { items, next } = await readPage(this.#openSingle('for await'), after, seen, ITERATION_PAGE);
      yield* items;
      after = next;
      seen += ITERATION_PAGE;
    } while (after);
  }

  query(alias: unknown): SelectQueryBuilder<ObjectLiteral> {
    const source = this.#openSingle('query()');
    if (!source.query)
      throw invalidOption('query() needs a list of Favorite or of one class. Use a …ByType method.');
    if (typeof alias !== 'string' || !/^[^\s."':]{1,40}$/.test(alias)) {
      throw invalidOption(`query() needs a short, plain alias, as in query('book').`);
    }
    return source.query(alias);
  }

  async #load(): Promise<unknown> {
    const recipe = this.#recipe();
    const source = recipe.open(findContext(recipe.subjects, recipe.options.manager));
    const parts = await readItems(source, undefined, source.limit);
    return byScope(
      recipe.options,
      parts.map((entries) => entries.map(({ item }) => item)),
    );
  }

  #openSingle(use: string): ListSource<T> {
    const recipe = this.#recipe();
    if (recipe.options.scopes)
      throw invalidOption(`A list with "scopes" can only be awaited or counted. For ${use}, use "scope".`);
    return recipe.open(findContext(recipe.subjects, recipe.options.manager));
  }
}

/** Reads one item more than it gives, to learn whether there is a next page. */
async function readPage<T>(
  source: ListSource<T>,
  after: Position | undefined,
  seen: number,
  size: number,
): Promise<{ items: T[]; next?: Position }> {
  const left = (source.limit ?? Infinity) - seen;
  if (left <= 0) return { items: [] };
  const [entries = []] = await readItems(source, after, Math.min(size + 1, left));
  return {
    items: entries.slice(0, size).map(({ item }) => item),
    next: entries.length > size ? entries[size - 1]?.position : undefined,
  };
}
