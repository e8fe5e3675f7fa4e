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

/** The same wording and code, for class-validator's own constraints. */
export function saying(expected: string, code: FavoritorErrorCode = 'INVALID_OPTION'): ValidationOptions {
  return { message: expected, context: { code } };
}

/** Unlike `IsOptional`, it lets only `undefined` pass: a `null` is more likely a mistake than a choice. */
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
  // Spread, so that a hole counts as a member.
  return Array.isArray(value) && [...(value as unknown[])].every(isScope);
}

export function IsScope(): PropertyDecorator {
  return Must(A_SCOPE, isScope, 'INVALID_SCOPE');
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  // By depth rather than identity: an object from another realm has another Object.prototype.
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Copies `given` into an instance of `schema`, if it is an object that has no keys but the `known`. */
export function gather<T extends object>(
  schema: new () => T,
  known: readonly (keyof T)[],
  given: unknown,
  owner: string,
): T {
  const options = new schema();
  if (given === undefined) return options;
  if (Object.prototype.toString.call(given) !== '[object Object]') {
    throw invalidOption(
      `The options of ${owner} must be an object, such as { ${String(known[0])}: … }, not ${show(given)}.`,
    );
  }
  for (const key of Object.keys(given as object) as (keyof T)[]) {
    if (!known.includes(key))
      throw invalidOption(`${owner} has no option ${show(key)}. It takes: ${known.join(', ')}.`);
    const value = (given as T)[key];
    if (value !== undefined) options[key] = value;
  }
  return options;
}

/** Throws the first complaint that class-validator has. */
export function assertValid<T extends object>(options: T, owner: string): T {
  const [error] = validateSync(options, { stopAtFirstError: true });
  if (!error) return options;
  const [constraint, expected] = Object.entries(error.constraints ?? {})[0] ?? ['', 'valid'];
  const { code = 'INVALID_OPTION' } = (error.contexts?.[constraint] ?? {}) as { code?: FavoritorErrorCode };
  const found = typeof error.value === 'object' && error.value !== null ? '' : `, not ${show(error.value)}`;
  throw new FavoritorError(code, `The option "${error.property}" of ${owner} must be ${expected}${found}.`);
}
