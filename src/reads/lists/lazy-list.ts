import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { optionNames } from '../../arguments/checks';
import type { PageOptions } from '../../arguments/option-types';
import { byScope, type CallOptions, checkOptions } from '../../arguments/options';
import { findContext } from '../../connections/context';
import { invalidOption, misuse } from '../../errors';
import type { CallContext, Store } from '../../model/store';
import { type Cursor, readCursor, readPage, writeCursor } from './pages';
import { type ListSource, readItems } from './source';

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

/** A list's checked arguments. Which data source and connection it is read on is found out each time it is used. */
interface ListRecipe<T> {
  options: CallOptions;
  /** The entities, refs and classes that decide where the list is read, the receiver first. */
  subjects: readonly unknown[];
  open(context: CallContext): ListSource<T>;
}

const PAGE = { name: 'page', options: optionNames<PageOptions>({ limit: true, after: true }) };

const DEFAULT_PAGE = 50;
/** With pages of 1,000, entities live long enough for V8 to move them to its old space, and memory use doubles. */
const ITERATION_PAGE = 200;

/**
 * Runs `check` now, before the caller can change the options that it reads. If it throws, the error is kept, and thrown
 * by the function that is returned. That is how a list with wrong arguments rejects when it is used.
 */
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

/** The class of every list: awaiting, counting, paging and iterating are the same for any `ListSource`. */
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
    this.#loading ??= this.#load();
    return this.#loading.then(onLoaded, onFailed);
  }

  catch<B = never>(onFailed?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<unknown> {
    return this.then(undefined, onFailed);
  }

  finally(onSettled?: (() => void) | null): Promise<unknown> {
    return this.then().finally(onSettled);
  }

  async count(): Promise<unknown> {
    const recipe = this.#recipe();
    const context = contextOf(recipe);
    return byScope(recipe.options, await recipe.open(context).count(context));
  }

  async page(options?: PageOptions): Promise<Page<T>> {
    const recipe = this.#recipeOfOneScope('page()');
    const context = contextOf(recipe);
    const source = recipe.open(context);
    const { limit = DEFAULT_PAGE, after } = checkOptions(PAGE, options);
    const cursor = typeof after === 'string' ? readCursor(source.identity, after) : undefined;
    const { items, next } = await readPage(context, source, cursor, limit);
    return { items, next: next ? writeCursor(source.identity, next) : null };
  }

  /** Reads page by page, so that no connection is held while the caller works. */
  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    const recipe = this.#recipeOfOneScope('for await');
    let opened: { store: Store; source: ListSource<T> } | undefined;
    let cursor: Cursor | undefined;
    let context = contextOf(recipe);
    for (;;) {
      if (opened?.store !== context.store) opened = { store: context.store, source: recipe.open(context) };
      const { items, next } = await readPage(context, opened.source, cursor, ITERATION_PAGE);
      yield* items;
      if (!next) return;
      cursor = next;
      // Between two pages a transaction may end, or the data source may be replaced, so each finds its own context.
      // But a query runner outside a transaction may be a tenant's, and the pool would go on with another's rows.
      const isOnHeldRunner = context.manager !== undefined && context.level === undefined;
      if (!isOnHeldRunner) context = contextOf(recipe);
    }
  }

  query(alias: unknown): SelectQueryBuilder<ObjectLiteral> {
    const recipe = this.#recipeOfOneScope('query()');
    const context = contextOf(recipe);
    const source = recipe.open(context);
    if (!source.query)
      throw misuse('query() needs a list of Favorite or of one class. Use a …ByType method.');
    if (typeof alias !== 'string' || !/^[^\s."':]{1,40}$/.test(alias)) {
      throw misuse(`query() needs a short, plain alias, as in query('book').`);
    }
    return source.query(context, alias);
  }

  async #load(): Promise<unknown> {
    const recipe = this.#recipe();
    const context = contextOf(recipe);
    const source = recipe.open(context);
    const parts = await readItems(context, source, undefined, source.limit);
    return byScope(
      recipe.options,
      parts.map((entries) => entries.map(({ item }) => item)),
    );
  }

  #recipeOfOneScope(use: string): ListRecipe<T> {
    const recipe = this.#recipe();
    if (recipe.options.scopes)
      throw invalidOption(`A list with "scopes" can only be awaited or counted. For ${use}, use "scope".`);
    return recipe;
  }
}

function contextOf({ subjects, options }: ListRecipe<unknown>): CallContext {
  return findContext(subjects, options.manager);
}
