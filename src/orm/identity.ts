import {
  type ColumnOptions,
  getMetadataArgsStorage,
  type ObjectLiteral,
  type ValueTransformer,
} from 'typeorm';
import { misconfigured } from '../errors';
import { declarationsOf, type EntityClass, lineage } from '../model/declarations';
import { SIDES } from '../model/side';

// A class's type name and key. They are read from what TypeORM's decorators have stored, and not from a data source's
// metadata, since signed references work without a data source.

/** The class itself, or the root of its single-table hierarchy. */
function tableOwnerOf(target: EntityClass): EntityClass {
  const { tables } = getMetadataArgsStorage();
  const isOwner = (ancestor: EntityClass): boolean =>
    tables.some((table) => table.target === ancestor && table.type !== 'entity-child');
  return lineage(target).find(isOwner) ?? target;
}

/** The name under which a class's favorites are stored. All classes of one table share it. */
export function typeNameOf(target: EntityClass): string {
  return givenTypeOf(target) ?? tableOwnerOf(target).name;
}

/** The `type` option of the class, or of another in its table. */
export function givenTypeOf(target: EntityClass): string | undefined {
  const root = tableOwnerOf(target);
  const children = getMetadataArgsStorage()
    .filterSingleTableChildren(root)
    .map((child) => child.target as EntityClass);
  const given = new Set(
    [root, ...children].flatMap((member) =>
      SIDES.flatMap(
        (side) => declarationsOf(member, side).findLast(({ type }) => type !== undefined)?.type ?? [],
      ),
    ),
  );
  if (given.size > 1) {
    throw misconfigured(
      `${root.name} is given several types (${[...given].join(', ')}). One table has one "type".`,
    );
  }
  return [...given][0];
}

/** The class and its ancestors, as far as they are children in a single-table hierarchy. */
export function subclassNamesOf(target: EntityClass): string[] {
  const { tables } = getMetadataArgsStorage();
  return lineage(target)
    .filter((ancestor) => tables.some((table) => table.target === ancestor && table.type === 'entity-child'))
    .map(({ name }) => name);
}

interface DeclaredKey {
  /** Its value on an entity. */
  read(entity: object): unknown;
  /** From the entity's value to the column's, and back. */
  store(id: unknown): unknown;
  load(stored: unknown): unknown;
}

function transformersOf(transformer: ValueTransformer | ValueTransformer[] | undefined): ValueTransformer[] {
  return transformer === undefined ? [] : [transformer].flat();
}

/** From an entity's value to its column's. */
export function storing(
  transformer: ValueTransformer | ValueTransformer[] | undefined,
): (id: unknown) => unknown {
  const transformers = transformersOf(transformer);
  return (id) => transformers.reduce((value, next): unknown => next.to(value), id);
}

/** The primary columns of a class and of its embedded objects, each with the properties that lead to it. */
function primaryColumnsOf(target: unknown): { path: string[]; options: ColumnOptions }[] {
  const storage = getMetadataArgsStorage();
  const classes = lineage(target);
  const own = storage
    .filterColumns(classes)
    .filter(({ options }) => options.primary)
    .map(({ propertyName, options }) => ({ path: [propertyName], options }));
  const embedded = storage
    .filterEmbeddeds(classes)
    .flatMap(({ propertyName, type }) =>
      primaryColumnsOf(type()).map(({ path, options }) => ({ path: [propertyName, ...path], options })),
    );
  return [...own, ...embedded];
}

export function declaredKeyOf(target: EntityClass): DeclaredKey {
  const keys = primaryColumnsOf(target);
  const [key] = keys;
  if (!key || keys.length > 1)
    throw misconfigured(`${target.name} needs exactly one primary column of its own.`);
  const transformers = transformersOf(key.options.transformer);
  return {
    read: (entity) =>
      key.path.reduce<unknown>((holder, name) => (holder as ObjectLiteral | undefined)?.[name], entity),
    store: storing(key.options.transformer),
    load: (stored) =>
      transformers.reduceRight((value, transformer): unknown => transformer.from(value), stored),
  };
}
