import { IsArray, IsIn, IsString, MaxLength } from 'class-validator';
import type { EntityManager } from 'typeorm';
import { FavoritorError, invalidOption, limitExceeded, show } from '../errors';
import { ALL_SCOPES, EVERY_SCOPE } from '../model/scope';
import { settings } from '../model/settings';
import type { Relations } from '../orm/entities';
import {
  A_SCOPE,
  assertValid,
  gather,
  IfGiven,
  IsFlag,
  isPlainObject,
  IsScope,
  isScope,
  isScopeList,
  Must,
  saying,
} from './constraints';

const MAX_SCOPES = 100;

function isManager(value: unknown): boolean {
  const manager = value as Partial<
    Record<'getRepository' | 'dataSource' | 'connection' | 'withRepository', unknown>
  > | null;
  return (
    typeof manager?.withRepository === 'function' && (manager.dataSource ?? manager.connection) !== undefined
  );
}

function isStorableDate(value: unknown): boolean {
  if (Object.prototype.toString.call(value) !== '[object Date]') return false;
  const year = (value as Date).getUTCFullYear();
  return year >= 1 && year <= 9999;
}

function isWeights(value: unknown): boolean {
  return isPlainObject(value) && Object.keys(value).length > 0 && Object.values(value).every(Number.isFinite);
}

/** Every option that some call takes. Each call names its own. */
export class CallOptions {
  @IfGiven()
  @Must(A_SCOPE, (value) => value === ALL_SCOPES || isScope(value), 'INVALID_SCOPE')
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
  @IsIn(['oldest', 'newest'], saying(`"oldest" or "newest"`))
  order?: 'oldest' | 'newest';

  @IfGiven()
  @Must('a whole number from 1 up', (value) => Number.isSafeInteger(value) && (value as number) >= 1)
  limit?: number;

  @IfGiven()
  @Must('a valid Date', isStorableDate)
  since?: Date;

  @IfGiven()
  @Must('an object, as in find()', (value) => typeof value === 'object' && value !== null)
  relations?: Relations;

  @IfGiven()
  @Must('the "next" of an earlier page', (value) => value === null || typeof value === 'string')
  after?: string | null;

  @IfGiven()
  @Must(
    'scopes as keys, each ' + A_SCOPE,
    (value) => isScopeList(Object.keys(value as object)),
    'INVALID_SCOPE',
  )
  @Must('an object of one or more finite numbers by scope', isWeights)
  weights?: Record<string, number>;

  @IfGiven()
  @IsScope()
  following?: string;

  @IfGiven()
  @MaxLength(1000, saying('a property name'))
  @IsString(saying('a property name'))
  author?: string;

  @IfGiven()
  @MaxLength(1000, saying('a property name'))
  @IsString(saying('a property name'))
  postedAt?: string;

  @IfGiven()
  @IsFlag()
  includeOwn?: boolean;
}

export type OptionName = keyof CallOptions;

/** What a method accepts. */
export interface Signature {
  name: string;
  options: readonly OptionName[];
  allScopes?: boolean;
}

const validScopes = new Set<unknown>();
const MAX_REMEMBERED_SCOPES = 1000;

/** class-validator costs half as much as a whole check, so it is spared the options that most calls pass. */
function isPlainlyValid(options: CallOptions): boolean {
  return Object.keys(options).every((key) =>
    key === 'manager'
      ? isManager(options.manager)
      : key === 'metadata' || (key === 'scope' && validScopes.has(options.scope)),
  );
}

export function checkOptions({ name, options: known, allScopes }: Signature, given: unknown): CallOptions {
  const options = gather(CallOptions, known, given, name);
  if (isPlainlyValid(options)) return options;

  const scopeCount = Array.isArray(options.scopes)
    ? options.scopes.length
    : Object.keys(options.weights ?? {}).length;
  if (scopeCount > MAX_SCOPES)
    throw limitExceeded(`${name} takes at most ${MAX_SCOPES} scopes, not ${scopeCount}.`);
  assertValid(options, name);
  if (options.scope !== undefined && (options.scopes ?? options.weights)) {
    throw invalidOption(`${name} takes "scope" or "${options.scopes ? 'scopes' : 'weights'}", not both.`);
  }
  if (options.scope === ALL_SCOPES && !allScopes) {
    throw new FavoritorError('INVALID_SCOPE', `${name} cannot take ALL_SCOPES. Name a scope.`);
  }
  if (typeof options.scope === 'string' && validScopes.size < MAX_REMEMBERED_SCOPES)
    validScopes.add(options.scope);
  // A list may be used long after the caller has reused these.
  options.since &&= new Date(options.since);
  options.scopes &&= [...new Set(options.scopes)];
  return options;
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
