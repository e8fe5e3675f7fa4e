import { types } from 'node:util';
import { IsArray } from 'class-validator';
import type { EntityManager } from 'typeorm';
import { FavoritorError, invalidOption, limitExceeded, show } from '../errors';
import { ALL_SCOPES, EVERY_SCOPE } from '../model/scope';
import { settings } from '../model/settings';
import { isManager } from '../orm/driver';
import type { Relations } from '../orm/entities';
import { copyFindOption } from '../orm/find-options';
import type { FindWhere } from '../orm/where';
import { A_SCOPE, assertValid, gather, IfGiven, isScope, isScopeList, Must, saying } from './constraints';
import { isArray, isPlainObject, isRecord } from '../model/values';
import type { OptionOf } from './option-types';

const MAX_SCOPES = 100;

function isStorableDate(value: unknown): boolean {
  if (!types.isDate(value)) return false;
  const year = value.getUTCFullYear();
  return year >= 1 && year <= 9999;
}

function isScopeOrAll(value: unknown): boolean {
  return value === ALL_SCOPES || isScope(value);
}

function isOrder(value: unknown): boolean {
  return value === 'oldest' || value === 'newest';
}

export function isLimit(value: unknown): boolean {
  return Number.isSafeInteger(value) && Number(value) >= 1;
}

function isCursor(value: unknown): boolean {
  return value === null || typeof value === 'string';
}

/** Its properties are checked by TypeORM, which would take a `Map` or a number in its place for no condition at all. */
function isWhere(value: unknown): boolean {
  return isArray(value) ? [...value].every(isWhere) : isRecord(value);
}

export function isWeights(value: unknown): value is Record<string, number> {
  return isPlainObject(value) && Object.keys(value).length > 0 && Object.values(value).every(Number.isFinite);
}

/** The options that calls share, with their checks. A call's `Signature` says which of them it takes. */
export class CallOptions {
  @IfGiven()
  @Must(A_SCOPE, isScopeOrAll, 'INVALID_SCOPE')
  scope?: string | typeof ALL_SCOPES;

  @IfGiven()
  @Must(`an array of scopes, each ${A_SCOPE}`, isScopeList, 'INVALID_SCOPE')
  @IsArray(saying('an array of scopes'))
  scopes?: string[];

  @IfGiven()
  @Must('an EntityManager, such as dataSource.manager or queryRunner.manager', isManager)
  manager?: EntityManager;

  /** Checked where it is turned into JSON. */
  metadata?: unknown;

  @IfGiven()
  @Must('a valid Date in the years 1 to 9999', isStorableDate)
  createdAt?: Date;

  @IfGiven()
  @Must(`"oldest" or "newest"`, isOrder)
  order?: 'oldest' | 'newest';

  @IfGiven()
  @Must('a whole number from 1 up', isLimit)
  limit?: number;

  @IfGiven()
  @Must('a valid Date', isStorableDate)
  since?: Date;

  @IfGiven()
  @Must('an object, as in find()', (value) => typeof value === 'object' && value !== null)
  relations?: Relations;

  @IfGiven()
  @Must('an object or an array of objects, as in find()', isWhere)
  where?: FindWhere;

  @IfGiven()
  @Must('the "next" of an earlier page', isCursor)
  after?: string | null;

  @IfGiven()
  @Must(
    'scopes as keys, each ' + A_SCOPE,
    (value) => isPlainObject(value) && isScopeList(Object.keys(value)),
    'INVALID_SCOPE',
  )
  @Must('an object of one or more finite numbers by scope', isWeights)
  weights?: Record<string, number>;
}

export type OptionName = keyof CallOptions;

/** Which options a method takes. Its name is for messages. */
export interface Signature {
  name: string;
  options: readonly OptionName[];
  /** Whether `scope` may be `ALL_SCOPES`. */
  allScopes?: boolean;
}

/**
 * Running class-validator takes half as long as a whole `hasFavorited`. Most calls pass only these options, and if
 * they pass these tests it has nothing to report.
 */
const PLAIN_TESTS = new Map<string, (value: unknown) => boolean>([
  ['scope', isScopeOrAll],
  ['manager', isManager],
  ['metadata', (): boolean => true],
  ['order', isOrder],
  ['limit', isLimit],
  ['after', isCursor],
  ['where', isWhere],
]);

function isPlainlyValid(options: CallOptions): boolean {
  return Object.entries(options).every(([name, value]) => PLAIN_TESTS.get(name)?.(value));
}

/** Refuses wrong options, and gives a copy of right ones. */
export function checkOptions({ name, options: known, allScopes }: Signature, given: unknown): CallOptions {
  const options = gather(CallOptions, known, given, name);

  const scopeCount = Array.isArray(options.scopes)
    ? options.scopes.length
    : Object.keys(options.weights ?? {}).length;
  if (scopeCount > MAX_SCOPES)
    throw limitExceeded(`${name} takes at most ${MAX_SCOPES} scopes, not ${scopeCount}.`);
  // These are copied first, which also refuses one that is too deep to be checked.
  options.where &&= copyFindOption(options.where);
  options.relations &&= copyFindOption(options.relations);
  if (!isPlainlyValid(options)) assertValid(options, name);
  if (options.scope !== undefined && (options.scopes ?? options.weights)) {
    throw invalidOption(`${name} takes "scope" or "${options.scopes ? 'scopes' : 'weights'}", not both.`);
  }
  if (options.scope === ALL_SCOPES && !allScopes) {
    throw new FavoritorError('INVALID_SCOPE', `${name} cannot take ALL_SCOPES. Name a scope.`);
  }
  // Copied, since a list may be read, or a write sent, after the caller has changed what it passed.
  options.createdAt &&= new Date(options.createdAt);
  options.since &&= new Date(options.since);
  options.scopes &&= [...new Set(options.scopes)];
  return options;
}

/** For each option of a public type: `'shared'` if `CallOptions` checks it, and else its class-validator constraint. */
type OptionChecks<T> = { [K in OptionOf<T>]: K extends OptionName ? 'shared' : PropertyDecorator };

/** The options of a public type, once they are checked. */
export type Checked<T> = CallOptions & Omit<T, OptionName>;

export interface OptionsChecker<T> {
  name: string;
  options: readonly OptionOf<T>[];
  check(given: unknown): Checked<T>;
}

/**
 * Checks the options of a method that has a public type `T` of its own. It does not compile unless `checks` names
 * exactly the options of `T`, so that none can be added to the type and then be refused or go unchecked.
 */
export function optionsChecker<T>(name: string, checks: OptionChecks<T>): OptionsChecker<T> {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- class-validator keeps constraints by class.
  class OwnOptions {}
  let hasOwnOptions = false;
  for (const [option, constraint] of Object.entries<'shared' | PropertyDecorator>(checks)) {
    if (constraint === 'shared') continue;
    constraint(OwnOptions.prototype, option);
    IfGiven()(OwnOptions.prototype, option);
    hasOwnOptions = true;
  }
  // `checkOptions` copies every option that a signature names, also those that it has no check for.
  const options = Object.keys(checks) as (OptionOf<T> & OptionName)[];
  return {
    name,
    options,
    check(given) {
      const checked = checkOptions({ name, options }, given);
      if (hasOwnOptions) assertValid(Object.assign(new OwnOptions(), checked), name);
      return checked as Checked<T>;
    },
  };
}

/** The call's one scope, with `ALL_SCOPES` as it is stored. */
export function scopeOf({ scope = settings.defaultScope }: CallOptions): string {
  return scope === ALL_SCOPES ? EVERY_SCOPE : scope;
}

export function scopesOf(options: CallOptions): string[] {
  return options.scopes ?? [scopeOf(options)];
}

/** A call's result, from one for each of `scopesOf`. */
export function byScope<T>({ scopes }: CallOptions, results: readonly T[]): T | Record<string, T> {
  return scopes ? Object.fromEntries(scopes.map((scope, n) => [scope, results[n] as T])) : (results[0] as T);
}

/** A scope that is an argument of its own. */
export function checkScope(scope: unknown, owner: string): string {
  if (isScope(scope)) return scope;
  throw new FavoritorError(
    'INVALID_SCOPE',
    `The scope given to ${owner} must be ${A_SCOPE}, not ${show(scope)}.`,
  );
}
