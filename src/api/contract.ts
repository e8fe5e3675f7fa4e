// Makes the compiler compare the methods in methods.ts with the types that roles.ts promises for entities and refs.
// The methods are put on prototypes at run time, so nothing else would notice if the two drifted apart.
//
// Nothing imports this file, and it holds no code. Each rule gives a sentence for each mistake, or `never` if there is
// none, so that `tsc` prints the sentence.

import type { OptionOf } from '../arguments/option-types';
import type { ALL_SCOPES } from '../model/scope';
import type { FavoriteRow } from '../reads/favorite-rows';
import type { LazyList } from '../reads/lists/lazy-list';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';
import type { Favorite } from './favorite';
import type { CACHE_READERS, FAVORITABLE_METHODS, FAVORITOR_METHODS, Method } from './methods';
import type { Favoritable, FavoritableMethods, Favoritor, FavoritorMethods } from './roles';

type None<Mistake extends never> = Mistake;

export type Contract = [
  None<Mistakes<FavoritorMethods, typeof FAVORITOR_METHODS>>,
  None<Mistakes<FavoritableMethods, typeof FAVORITABLE_METHODS>>,
  None<ReaderMistakes<Omit<Favoritor, keyof FavoritorMethods>, typeof CACHE_READERS.favoritor>>,
  None<ReaderMistakes<Omit<Favoritable, keyof FavoritableMethods>, typeof CACHE_READERS.favoritable>>,
];

// The rules. `Public` is an interface of roles.ts, and `Table` is the object of methods.ts that implements it.

type Mistakes<Public, Table> =
  | WrongNames<Public, Table>
  | Values<{ [Name in keyof Public & keyof Table & string]: WrongMethod<Name, Public[Name], Table[Name]> }>;

/** The cache readers are plain functions, and take no options. */
type ReaderMistakes<Public, Table> =
  | WrongNames<Public, Table>
  | Values<{
      [Name in keyof Public & keyof Table & string]: WrongResult<
        Name,
        ResultOf<Public[Name]>,
        ResultOf<Table[Name]>
      >;
    }>;

type WrongMethod<Name extends string, Declared, Entry> =
  Entry extends Method<infer Accepted, infer Result>
    ? | WrongOptions<Name, OptionsOf<Declared>, Accepted>
      | WrongAllScopes<Name, OptionsOf<Declared>, Accepted>
      | WrongResult<Name, DeclaredResult<ResultOf<Declared>>, ImplementedResult<Result>>
    : `${Name} is not a Method`;

type WrongNames<Public, Table> =
  | `${Exclude<MethodName<Public>, keyof Table>} is declared, but not implemented`
  | `${Exclude<keyof Table & string, MethodName<Public>>} is implemented, but not declared`;

type WrongOptions<Name extends string, Options, Accepted> =
  | `${Name} declares the option ${Exclude<OptionOf<Options>, AcceptedName<Accepted>>}, but does not accept it`
  | `${Name} accepts the option ${Exclude<AcceptedName<Accepted>, OptionOf<Options>>}, but does not declare it`;

type WrongAllScopes<Name extends string, Options, Accepted> = UnlessSame<
  typeof ALL_SCOPES extends Member<Options, 'scope'> ? true : false,
  true extends Member<Accepted, 'allScopes'> ? true : false,
  `${Name} and its declaration disagree on ALL_SCOPES`
>;

/** The results of all overloads are compared as one union. Only tests can show which of them a given call gets. */
type WrongResult<Name extends string, Declared, Result> = UnlessSame<
  Declared,
  Result,
  `${Name} does not give the result that it declares`
>;

type UnlessSame<A, B, Mistake> = [A, B] extends [B, A] ? never : Mistake;

// What a declaration says.

type MethodName<Public> = Values<{
  [Name in keyof Public & string]: Public[Name] extends (...args: never) => unknown ? Name : never;
}>;

/** TypeScript cannot list overloads, so this asks for four. A method with fewer repeats one, which does no harm. */
type Overloads<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
}
  ? { args: A1 | A2 | A3 | A4; result: R1 | R2 | R3 | R4 }
  : never;

type ResultOf<F> = Overloads<F>['result'];

/** The options are every method's last parameter. */
type OptionsOf<F> = Last<Required<Overloads<F>['args']>>;

type Last<Args> = Args extends [...unknown[], infer Final] ? Final : never;

/** A list is a promise too, so lists are told from plain promises by being iterable. */
type DeclaredResult<Result> = [Extract<Result, AsyncIterable<unknown>>] extends [never]
  ? { promiseOf: Internal<Awaited<Result>> }
  : { listOf: Internal<Result extends AsyncIterable<infer Item> ? Item : never> };

/** A public type as the folders below api/ see it: a `Favorite` is a `FavoriteRow`, and an entity is any object. */
type Internal<T> = T extends Favorite ? FavoriteRow : InternalEntity<T>;
type InternalEntity<T> = T extends AnyFavoritor | AnyFavoritable ? object : InternalMembers<T>;
type InternalMembers<T> = T extends Date ? T : { [Key in keyof T]: Internal<T[Key]> };

// What an implementation says.

type AcceptedName<Accepted> = Accepted extends { options: readonly (infer Name extends string)[] }
  ? Name
  : never;

type ImplementedResult<Result> =
  Result extends LazyList<infer Item>
    ? { listOf: Item }
    : { promiseOf: Result extends Promise<infer Value> ? Value : never };

// For both.

type Values<T> = T[keyof T];

/** The type of a property, in whichever members of a union have it. */
type Member<T, Key> = T extends unknown ? T[Key & keyof T] : never;
