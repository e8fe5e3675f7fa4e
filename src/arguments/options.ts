import { types } from 'node:util';
import type { EntityManager } from 'typeorm';
import { FavoritorError, invalidOption, show } from '../errors';
import { ALL_SCOPES, EVERY_SCOPE } from '../model/scope';
import { settings } from '../model/settings';
import { isArray, isObject, isRecord } from '../model/values';
import { isManager } from '../orm/driver';
import type { Relations } from '../orm/entities';
import { copyFindOption } from '../orm/find-options';
import type { FindWhere } from '../orm/where';
import { countStatements } from '../sql/commands';
import {
  A_SCOPE,
  ANY_SCOPE,
  type Checks,
  FLAG,
  isCount,
  isScope,
  isWeights,
  must,
  readOptions,
  SCOPE,
  SCOPES,
} from './checks';

/** The options of all calls, once they are checked. A call's `Signature` says which of them it takes. */
export interface CallOptions {
  scope?: string | typeof ALL_SCOPES;
  scopes?: string[];
  manager?: EntityManager;
  metadata?: unknown;
  createdAt?: Date;
  order?: 'oldest' | 'newest';
  limit?: number;
  since?: Date;
  relations?: Relations;
  where?: FindWhere;
  after?: string | null;
  weights?: Record<string, number>;
  following?: string;
  author?: string;
  postedAt?: string;
  includeOwn?: boolean;
  writtenOnly?: boolean;
  sql?: string;
  parameters?: unknown[];
}

const MAX_SCOPES = 100;

const FEW_SCOPES = must(
  `of at most ${MAX_SCOPES} scopes`,
  (value) => (isArray(value) ? value : Object.keys(isRecord(value) ? value : {})).length <= MAX_SCOPES,
  'LIMIT_EXCEEDED',
);
const DATE = [must('a valid Date in the years 1 to 9999', isStorableDate)];
/** Whether the entity has such a property is checked in reads/feed/authors.ts. */
const PROPERTY = [must('a property name', (value) => typeof value === 'string')];

const CALL_OPTIONS: Checks<CallOptions> = {
  scope: ANY_SCOPE,
  scopes: [FEW_SCOPES, ...SCOPES],
  manager: [must('an EntityManager, such as dataSource.manager or queryRunner.manager', isManager)],
  // It is checked where it is turned into JSON.
  metadata: [],
  createdAt: DATE,
  order: [must('"oldest" or "newest"', (value) => value === 'oldest' || value === 'newest')],
  limit: [must('a whole number from 1 up', isCount)],
  since: DATE,
  relations: [must('an object, as in find()', isObject)],
  where: [must('an object or an array of objects, as in find()', isWhere)],
  after: [must('the "next" of an earlier page', (value) => value === null || typeof value === 'string')],
  weights: [
    FEW_SCOPES,
    must('an object of one or more finite numbers by scope', isWeights),
    must(
      `scopes as keys, each ${A_SCOPE}`,
      (value) => Object.keys(value as object).every(isScope),
      'INVALID_SCOPE',
    ),
  ],
  following: SCOPE,
  author: PROPERTY,
  postedAt: PROPERTY,
  includeOwn: FLAG,
  writtenOnly: FLAG,
  // A second statement would run too, and could end the import's transaction.
  sql: [must('the text of one query', (value) => typeof value === 'string' && countStatements(value) === 1)],
  parameters: [must('an array', isArray)],
};

function isStorableDate(value: unknown): boolean {
  if (!types.isDate(value)) return false;
  const year = value.getUTCFullYear();
  return year >= 1 && year <= 9999;
}

/** Its properties are checked by TypeORM, which would take a `Map` or a number in its place for no condition at all. */
function isWhere(value: unknown): boolean {
  // A loop over a Set also visits what is added on the way. Recursion could overflow the stack.
  const found = new Set([value]);
  for (const each of found) if (isArray(each)) for (const member of each) found.add(member);
  return [...found].every((each) => isArray(each) || isRecord(each));
}

export type OptionName = keyof CallOptions;

/** Which options a call takes. Its name is for messages. */
export interface Signature {
  name: string;
  options: readonly OptionName[];
  /** Whether `scope` may be `ALL_SCOPES`. */
  allScopes?: boolean;
}

/** Refuses wrong options, and gives a copy of right ones. */
export function checkOptions({ name, options: known, allScopes }: Signature, given: unknown): CallOptions {
  const options = readOptions<CallOptions>(name, CALL_OPTIONS, given, known);
  if (options.scope !== undefined && (options.scopes ?? options.weights)) {
    throw invalidOption(`${name} takes "scope" or "${options.scopes ? 'scopes' : 'weights'}", not both.`);
  }
  if (options.scope === ALL_SCOPES && !allScopes) {
    throw new FavoritorError('INVALID_SCOPE', `${name} cannot take ALL_SCOPES. Name a scope.`);
  }
  // Copied, since a list may be read, or a write sent, after the caller has changed what it passed.
  for (const [option, value] of Object.entries(options)) {
    if (types.isDate(value)) Reflect.set(options, option, new Date(value));
  }
  options.where &&= copyFindOption(options.where);
  options.relations &&= copyFindOption(options.relations);
  options.scopes &&= [...new Set(options.scopes)];
  options.parameters &&= [...options.parameters];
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
