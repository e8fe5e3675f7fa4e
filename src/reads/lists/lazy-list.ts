import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { optionNames } from '../../arguments/checks';
import type { PageOptions } from '../../arguments/option-types';
import { byScope, type CallOptions, checkOptions } from '../../arguments/options';
import { findContext } from '../../connections/context';
import { invalidOption, misuse } from '../../errors';
import type { CallContext, Store } from '../../model/store';
import { type ListSource, type Position, readItems } from './source';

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

/** Where the next page starts. */
interface Cursor {
  after: Position;
  /** How many items the earlier pages held, so that the list's `limit` holds across pages. */
  seen: number;
}

/** A page of at most `size` items, from the cursor or else from the start. `next` is missing on the last. */
async function readPage<T>(
  context: CallContext,
  source: ListSource<T>,
  cursor: Cursor | undefined,
  size: number,
): Promise<{ items: T[]; next?: Cursor }> {
  const seen = cursor?.seen ?? 0;
  const left = (source.limit ?? Infinity) - seen;
  if (left <= 0) return { items: [] };
  // One item more than the page holds shows whether there is a next page.
  const [entries = []] = await readItems(context, source, cursor?.after, Math.min(size + 1, left));
  // If ids have repeated, two items may have one position. A cursor between them would skip the second.
  const following = entries[size]?.position;
  const page = entries.slice(0, size).filter(({ position }) => !isDeepStrictEqual(position, following));
  if (following && page.length === 0) return readPage(context, source, cursor, size + 1);
  const last = page.at(-1);
  return {
    items: page.map(({ item }) => item),
    next: last && following ? { after: last.position, seen: seen + page.length } : undefined,
  };
}

// As text, a cursor is a checksum followed by `[at, tiebreak, seen]` in base64url. Applications keep cursors in
// links, so this format must not change.

const CHECKSUM_LENGTH = 11;
/** A feed's tiebreak holds a key, which may be 900 bytes that JSON writes with six characters each. */
const MAX_CURSOR_LENGTH = 8000;

/** It catches a cursor that was damaged, or that belongs to another list. It is no signature: anyone can make one. */
function checksum(identity: string, content: string): string {
  return hash('sha256', `${identity}\0${content}`, 'base64url').slice(0, CHECKSUM_LENGTH);
}

function writeCursor(identity: string, { after, seen }: Cursor): string {
  const content = Buffer.from(JSON.stringify([after.at, after.tiebreak, seen])).toString('base64url');
  return checksum(identity, content) + content;
}

function readCursor(identity: string, text: string): Cursor {
  const content = text.slice(CHECKSUM_LENGTH);
  if (text.length < MAX_CURSOR_LENGTH && text.startsWith(checksum(identity, content))) {
    const [at, tiebreak, seen] = parseArray(Buffer.from(content, 'base64url').toString());
    if (typeof at === 'string' && typeof tiebreak === 'string' && Number.isSafeInteger(seen))
      return { after: { at, tiebreak }, seen: Number(seen) };
  }
  throw invalidOption(
    'The option "after" is not a cursor of this list. Pass the "next" of its previous page, unchanged.',
  );
}

function parseArray(json: string): unknown[] {
  try {
    const value: unknown = JSON.parse(json);
    return Array.isArray(value) ? value : [];
  } catch {
    return [];
  }
}
