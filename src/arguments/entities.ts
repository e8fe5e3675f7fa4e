// Checks the entities, refs, classes and ids among a call's arguments, and finds the rows that they stand for.

import { FavoritorError, invalidOption, limitExceeded, misconfigured, show } from '../errors';
import { withCopiesNamed } from '../model/copies';
import { classOf, type EntityClass, hasEitherSide, hasSide, lineage, RowRef } from '../model/declarations';
import { keyTypeOf } from '../model/keys';
import { decoratorName, type Side } from '../model/side';
import type { EntityModel, EntityTable, GivenRow, Store } from '../model/store';
import { isArray, isPlainObject } from '../model/values';
import { declaredKeyOf } from '../orm/identity';

const MAX_ENTITIES = 100_000;

function wrongSide(side: Side, expected: string, value: unknown): FavoritorError {
  const found = value instanceof RowRef ? `a ref to ${show(value.target)}` : show(value);
  const hint = isPlainObject(value)
    ? ' Make an instance with repository.create(), or use ref(Class, id).'
    : '';
  return new FavoritorError(
    side === 'favoritor' ? 'NOT_FAVORITOR' : 'NOT_FAVORITABLE',
    withCopiesNamed(`Expected ${expected} that has ${decoratorName(side)}(), but got ${found}.${hint}`),
  );
}

export function checkEntity(value: unknown, side: Side): asserts value is object {
  if (!hasSide(classOf(value), side)) throw wrongSide(side, 'an entity or ref of a class', value);
}

export function checkEntities(values: unknown[], side: Side): asserts values is object[] {
  for (const value of values) checkEntity(value, side);
}

export function checkClass(value: unknown, side: Side): asserts value is EntityClass {
  if (!hasSide(value, side)) throw wrongSide(side, 'a class', value);
}

/** `value` is what the message shows, if the caller gave an entity and not its class. */
export function checkEitherSide(
  target: unknown,
  owner: string,
  value: unknown = target,
): asserts target is EntityClass {
  if (hasEitherSide(target)) return;
  throw new FavoritorError(
    'NOT_FAVORITABLE',
    withCopiesNamed(
      `${owner} needs a class that has @Favoritable() or @Favoritor(), but got ${show(value)}.`,
    ),
  );
}

/** Checks a bulk call's array, and copies it so that the caller may change it while the call runs. */
export function checkMany(values: unknown, owner: string): unknown[] {
  if (!isArray(values)) throw invalidOption(`${owner} takes an array, not ${show(values)}.`);
  if (values.length > MAX_ENTITIES) {
    throw limitExceeded(
      `${owner} takes at most 100,000 items, not ${values.length}. Split them over several calls.`,
    );
  }
  return [...values];
}

/** The model of a class, or of its nearest ancestor that is an entity. */
export function modelOf({ models, leftOut }: Store, target: unknown): EntityModel {
  const isEntity = (candidate: unknown): boolean => models.has(candidate) || leftOut.has(candidate);
  const entity = models.has(target) ? target : lineage(target).find(isEntity);
  const model = models.get(entity);
  if (!model) {
    const name = typeof target === 'function' ? target.name : show(target);
    const reason = leftOut.get(entity);
    throw misconfigured(
      reason
        ? `${name} inherits its decorators, but takes no part in favorites: ${reason}`
        : `${name} is not among the data source's entities. Add it to "entities".`,
    );
  }
  checkKeyType(model.table);
  return model;
}

/**
 * An entity can declare one type for its key while the column has another. TypeORM does not notice, since it never
 * casts an id. Our statements do cast it, and would fail with an error from PostgreSQL that does not name the cause.
 */
function checkKeyType({ root, keyType, foundKey }: EntityTable): void {
  const found = foundKey && keyTypeOf(foundKey.columnType, undefined);
  if (!found || found.family === keyType.family) return;
  throw misconfigured(
    `The key of ${root.name} is declared as ${keyType.cast}, but its column is ${foundKey.columnType}. ` +
      `Declare that type, as in @PrimaryColumn('${foundKey.columnType}').`,
  );
}

/** The row that a checked entity or ref stands for. */
export function givenRowOf(store: Store, value: object): GivenRow {
  const model = modelOf(store, classOf(value));
  if (value instanceof RowRef) return givenRowWithId(model, value.id);
  const givenRow = givenRowWithId(model, model.table.readId(value));
  givenRow.entity = value;
  return givenRow;
}

/** The row that an id stands for. The id may be text from a request. */
export function givenRowWithId(model: EntityModel, given: unknown): GivenRow {
  const { table, target } = model;
  const id = checkId(target, given, table.keyType.expects, (value) =>
    table.keyType.spell(table.storedId(value)),
  );
  return { table, id, model, entity: undefined };
}

/**
 * The id of an entity or ref as its column holds it. This works without a data source, so it does not know the
 * column's type, and takes any text or whole number.
 */
export function storedIdOf(value: object, target: EntityClass): string | number {
  const key = declaredKeyOf(target);
  const given: unknown = value instanceof RowRef ? value.id : key.read(value);
  return checkId(target, given, 'text or a whole number', (id) => {
    const stored = key.store(id);
    if (typeof stored === 'number' && Number.isSafeInteger(stored)) return stored;
    return keyTypeOf('text', undefined)?.spell(stored);
  });
}

/** Gives what `spell` makes of the id. If that is `undefined`, or it throws, the id is refused. */
function checkId<T>(
  target: EntityClass,
  given: unknown,
  expects: string,
  spell: (id: unknown) => T | undefined,
): T {
  if (given === undefined || given === null) {
    throw new FavoritorError(
      'INVALID_ID',
      `This ${target.name} has no id. Save it first, or select its key.`,
    );
  }
  let options: { cause: unknown } | undefined;
  try {
    const id = spell(given);
    if (id !== undefined) return id;
  } catch (cause) {
    // A key's transformer may throw on text from a request.
    options = { cause };
  }
  throw new FavoritorError(
    'INVALID_ID',
    `${show(given)} is not an id of ${target.name}, which takes ${expects}.`,
    options,
  );
}
