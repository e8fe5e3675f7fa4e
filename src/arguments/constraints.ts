// What options are checked with. A class lists the options and has a class-validator constraint on each. A property's
// constraints run from the last up to the first, and only the first that fails is reported.

import {
  IsBoolean,
  Matches,
  ValidateBy,
  ValidateIf,
  validateSync,
  type ValidationOptions,
} from 'class-validator';
import { FavoritorError, type FavoritorErrorCode, invalidOption, show } from '../errors';
import { EVERY_SCOPE, NAME_PATTERN } from '../model/scope';
import { isArray, isRecord } from '../model/values';
import type { OptionOf } from './option-types';

/** A class-validator constraint. `expected` ends the sentence "The option … must be". */
export function Must(
  expected: string,
  test: (value: unknown) => boolean,
  code?: FavoritorErrorCode,
): PropertyDecorator {
  return ValidateBy(
    { name: expected, validator: { validate: test, defaultMessage: () => expected } },
    saying(expected, code),
  );
}

/** Gives one of class-validator's own constraints a wording and an error code, as `Must` has. */
export function saying(expected: string, code: FavoritorErrorCode = 'INVALID_OPTION'): ValidationOptions {
  return { message: expected, context: { code } };
}

/** Skips the constraints for `undefined`. `IsOptional` would also skip them for `null`, which is likely a mistake. */
export function IfGiven(): PropertyDecorator {
  return ValidateIf((_, value) => value !== undefined);
}

export function IsFlag(): PropertyDecorator {
  return IsBoolean(saying('true or false'));
}

export function IsName(): PropertyDecorator {
  return Matches(NAME_PATTERN, saying('text of 1 to 100 characters'));
}

export function IsFunction(): PropertyDecorator {
  return Must('a function', (value) => typeof value === 'function');
}

export const A_SCOPE = `text of 1 to 100 characters, other than "${EVERY_SCOPE}"`;

export function isScope(value: unknown): value is string {
  return typeof value === 'string' && value !== EVERY_SCOPE && NAME_PATTERN.test(value);
}

export function isScopeList(value: unknown): value is string[] {
  // `every` skips the holes of a sparse array. Spreading turns them into `undefined`, which is refused.
  return isArray(value) && [...value].every(isScope);
}

export function IsScope(): PropertyDecorator {
  return Must(A_SCOPE, isScope, 'INVALID_SCOPE');
}

/** Lists the options of a public type. They are given as keys, so that one too few or too many does not compile. */
export function optionNames<Options>(names: Record<OptionOf<Options>, true>): OptionOf<Options>[] {
  return Object.keys(names) as OptionOf<Options>[];
}

/** Gives a valid copy of the caller's options, or throws. `owner` is what the messages say was called. */
export function checkAgainst<T extends object>(
  schema: new () => T,
  known: readonly (keyof T)[],
  given: unknown,
  owner: string,
): T {
  return assertValid(gather(schema, known, given, owner), owner);
}

/** Copies the caller's options into an instance of `schema`. It refuses unknown names, but looks at no value. */
export function gather<T extends object>(
  schema: new () => T,
  known: readonly (keyof T)[],
  given: unknown,
  owner: string,
): T {
  const options = new schema();
  if (given === undefined) return options;
  if (!isRecord(given)) {
    throw invalidOption(
      `The options of ${owner} must be an object, such as { ${String(known[0])}: … }, not ${show(given)}.`,
    );
  }
  const names: readonly PropertyKey[] = known;
  // The values only have the types that `T` gives them once `assertValid` has passed.
  const unchecked = options as Record<string, unknown>;
  for (const key of Object.keys(given)) {
    if (!names.includes(key))
      throw invalidOption(`${owner} has no option ${show(key)}. It takes: ${known.join(', ')}.`);
    const value = given[key];
    if (value !== undefined) unchecked[key] = value;
  }
  return options;
}

/** Throws for the first constraint that fails, with the wording and code that it was given. */
export function assertValid<T extends object>(options: T, owner: string): T {
  const [error] = validateSync(options, { stopAtFirstError: true });
  if (!error) return options;
  const [expected = 'valid'] = Object.values(error.constraints ?? {});
  const [context] = Object.values<{ code?: FavoritorErrorCode }>(error.contexts ?? {});
  const found = typeof error.value === 'object' && error.value !== null ? '' : `, not ${show(error.value)}`;
  throw new FavoritorError(
    context?.code ?? 'INVALID_OPTION',
    `The option "${error.property}" of ${owner} must be ${expected}${found}.`,
  );
}
