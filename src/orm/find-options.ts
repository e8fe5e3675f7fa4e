import { types } from 'node:util';
import { InstanceChecker } from 'typeorm';
import { invalidOption } from '../errors';
import { isObject, isPlainObject, isRecord } from '../model/values';

/** TypeORM reads these options by recursion, and a few times this many levels would overflow the stack. */
const MAX_OPTION_DEPTH = 1000;

/**
 * A deep copy of a `where` or of `relations`, which the caller may then change. TypeORM changes them too: it applies a
 * column's transformer to the operator that it is given, so a second query from the same one would be transformed twice.
 */
export function copyFindOption<T>(option: T, depth = 0): T {
  if (Array.isArray(option)) return copyArray(option, depth, copyFindOption) as T;
  // It may be an instance, such as an entity or a request's DTO. What is no record is left for the caller to refuse.
  return isRecord(option) ? (copyMembers(option, depth) as T) : option;
}

function copyArray(array: unknown[], depth: number, copy: typeof copyValue): unknown[] {
  return array.map((member) => copy(member, deeper(depth)));
}

function copyMembers(original: object, depth: number): unknown {
  const members = Object.entries(original).map(([name, member]) => [name, copyValue(member, deeper(depth))]);
  return Object.setPrototypeOf(Object.fromEntries(members), Reflect.getPrototypeOf(original));
}

function copyValue(value: unknown, depth: number): unknown {
  if (!isObject(value)) return value;
  if (types.isDate(value)) return new Date(value);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (Array.isArray(value)) return copyArray(value, depth, copyValue);
  // An instance that holds an operator is a nested condition. Any other may be a transformer's value, with private state.
  return isPlainObject(value) || holdsOperator(value) ? copyMembers(value, depth) : value;
}

function holdsOperator(instance: object): boolean {
  // A loop over a Set also visits what is added on the way, and visits a cycle of related entities only once.
  const found = new Set([instance]);
  for (const value of found) {
    if (InstanceChecker.isFindOperator(value)) return true;
    if (!ArrayBuffer.isView(value))
      for (const member of Object.values(value).filter(isObject)) found.add(member);
  }
  return false;
}

function deeper(depth: number): number {
  if (depth < MAX_OPTION_DEPTH) return depth + 1;
  throw invalidOption(
    `The options "where" and "relations" can be nested ${MAX_OPTION_DEPTH} levels deep at most.`,
  );
}
