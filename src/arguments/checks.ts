// How all options are checked: those of calls, of the decorators and of the settings. Each kind has a table that gives
// the checks of every option. They run in their order, and the first that fails is reported.

import { FavoritorError, type FavoritorErrorCode, invalidOption, show } from '../errors';
import { ALL_SCOPES, EVERY_SCOPE, NAME_PATTERN } from '../model/scope';
import { isArray, isObject, isPlainObject, isRecord } from '../model/values';
import type { OptionOf } from './option-types';

interface Check {
  /** It ends the sentence "The option … must be". */
  expected: string;
  test: (value: unknown) => boolean;
  code: FavoritorErrorCode;
}

/** A table does not compile unless it names exactly the options of its type. */
export type Checks<Options> = Record<OptionOf<Options>, readonly Check[]>;

export function must(
  expected: string,
  test: Check['test'],
  code: FavoritorErrorCode = 'INVALID_OPTION',
): Check {
  return { expected, test, code };
}

/**
 * Gives a valid, shallow copy of the caller's options, or throws. One that is `undefined` counts as left out. `owner` is
 * what the messages say was called, and `known` the options of the table that it takes.
 */
export function readOptions<Options>(
  owner: string,
  checks: Checks<Options>,
  given: unknown,
  known: readonly OptionOf<Options>[] = optionNames<Options>(checks),
): Partial<Options> {
  const options: Record<string, unknown> = {};
  if (given !== undefined && !isRecord(given)) {
    throw invalidOption(
      `The options of ${owner} must be an object, such as { ${String(known[0])}: … }, not ${show(given)}.`,
    );
  }
  for (const [key, value] of Object.entries(given ?? {})) {
    const name = known.find((each) => each === key);
    if (name === undefined)
      throw invalidOption(`${owner} has no option ${show(key)}. It takes: ${known.join(', ')}.`);
    if (value === undefined) continue;

    const failed = checks[name].find(({ test }) => !test(value));
    if (failed) {
      const found = isObject(value) ? '' : `, not ${show(value)}`;
      throw new FavoritorError(
        failed.code,
        `The option "${key}" of ${owner} must be ${failed.expected}${found}.`,
      );
    }
    options[key] = value;
  }
  return options as Partial<Options>;
}

/** Lists the options of a public type. They are given as keys, so that one too few or too many does not compile. */
export function optionNames<Options>(names: Record<OptionOf<Options>, unknown>): OptionOf<Options>[] {
  return Object.keys(names) as OptionOf<Options>[];
}

// What several tables share.

export const A_SCOPE = `text of 1 to 100 characters, other than "${EVERY_SCOPE}"`;

export const FLAG = [must('true or false', (value) => typeof value === 'boolean')];
export const SCOPE = [must(A_SCOPE, isScope, 'INVALID_SCOPE')];
export const ANY_SCOPE = [must(A_SCOPE, (value) => value === ALL_SCOPES || isScope(value), 'INVALID_SCOPE')];
export const SCOPES = [
  must('an array of scopes', isArray),
  must(`an array of scopes, each ${A_SCOPE}`, isArrayOf(isScope), 'INVALID_SCOPE'),
];

export function isName(value: unknown): value is string {
  return typeof value === 'string' && NAME_PATTERN.test(value);
}

export function isScope(value: unknown): value is string {
  return isName(value) && value !== EVERY_SCOPE;
}

/** `every` skips the holes of a sparse array. Spreading turns them into `undefined`, which is refused. */
export function isArrayOf(test: Check['test']): Check['test'] {
  return (value) => isArray(value) && [...value].every(test);
}

export function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && Number(value) >= 1;
}

export function isWeights(value: unknown): value is Record<string, number> {
  return isPlainObject(value) && Object.keys(value).length > 0 && Object.values(value).every(Number.isFinite);
}
