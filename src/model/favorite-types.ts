// The application's own vocabulary. It exists only for the compiler. While nothing is declared, each type here is
// exactly the loose one that it names, so programs that declare nothing are not affected.

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-generated-empty-object-type,
   @typescript-eslint/no-redundant-type-constituents -- ESLint sees these types before an application has filled them. */

/**
 * Add to this interface once, to have your scopes, metadata and mixed lists typed. Each key may be left out.
 *
 * ```ts
 * declare module 'typeorm-favoritor' {
 *   interface FavoriteTypes {
 *     scope: 'like' | 'review' | `reaction:${string}`;
 *     metadata: Review;
 *     favoritor: User;
 *     favoritable: Book | Post;
 *   }
 * }
 * ```
 */
export interface FavoriteTypes {}

/** What the application has declared under a key of `FavoriteTypes`, or else `Loose`. */
export type Declared<Key extends string, Loose> = Key extends keyof FavoriteTypes
  ? Required<FavoriteTypes>[Key]
  : Loose;

/** The `scope` of `FavoriteTypes`, or `string` if there is none. */
export type FavoriteScope = Declared<'scope', string>;

/** The scope of a row or a change, where `'*'` stands for `ALL_SCOPES`. */
export type StoredScope = FavoriteScope | '*';

/** A number for each of some scopes. */
export type NumbersByScope = string extends FavoriteScope
  ? Readonly<Record<string, number>>
  : Readonly<Partial<Record<FavoriteScope, number>>>;
