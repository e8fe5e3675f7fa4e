/**
 * Stands for every scope at once: `book.block(user, { scope: ALL_SCOPES })`. It is a symbol, so that no text
 * from a request can mean it.
 */
export const ALL_SCOPES: unique symbol = Symbol('ALL_SCOPES');

/** `ALL_SCOPES` as text: in the table, and in all code that runs after the options have been checked. */
export const EVERY_SCOPE = '*';

/** 1 to 100 code points that PostgreSQL can store: no NUL, and no half of a surrogate pair. */
export const NAME_PATTERN = /^[^\0\p{Cs}]{1,100}$/u;

export function isStorableText(text: string): boolean {
  return !/[\0\p{Cs}]/u.test(text);
}
