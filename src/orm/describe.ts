import { randomUUID } from 'node:crypto';
import type { DataSource, EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors';
import { type Declaration, declarationsOf, type EntityClass, hasSide } from '../model/declarations';
import { keyTypeOf, SUPPORTED_KEYS } from '../model/keys';
import { NAME_PATTERN } from '../model/scope';
import { SIDES } from '../model/side';
import type { EntityModel, EntityTable, Store } from '../model/store';
import { quoteName } from '../sql/quote';
import { settleColumn, settleCounters } from './columns';
import { databaseIdentity, defaultSchema } from './driver';
import { givenTypeOf, storing, typeNameOf } from './identity';
import { quotedPathOf, schemaNames } from './names';

export function isDecorated({ target }: EntityMetadata): boolean {
  return SIDES.some((side) => hasSide(target, side));
}

function rootOf(metadata: EntityMetadata): EntityMetadata {
  return metadata.tableType === 'entity-child' ? metadata.parentEntityMetadata : metadata;
}

/** The classes that share a table, the root first. */
function familyOf(dataSource: DataSource, root: EntityMetadata): EntityMetadata[] {
  return [root, ...dataSource.entityMetadatas.filter((other) => other !== root && rootOf(other) === root)];
}

/** Reads TypeORM's metadata into the small records that the rest of the library works with. */
export function describeEntities(dataSource: DataSource): Pick<Store, 'models' | 'tables'> {
  const roots = [...new Set(dataSource.entityMetadatas.filter(isDecorated).map(rootOf))]
    .map((root) => ({ root, type: typeNameOf(root.target as EntityClass) }))
    .sort((a, b) => Buffer.compare(Buffer.from(a.type), Buffer.from(b.type)));
  const tables = new Map<string, EntityTable>();
  const models = new Map<unknown, EntityModel>();

  roots.forEach(({ root, type }, rank) => {
    const family = familyOf(dataSource, root);
    const table = describeTable(dataSource, family, type, rank);
    const twin = [...tables.values()].find((other) => other.type === type || other.path === table.path);
    if (twin) {
      throw misconfigured(
        twin.type === type
          ? `${twin.root.name} and ${root.name} both have the type "${type}". Give one its own "type" option.`
          : `${twin.root.name} and ${root.name} are both decorated, and map the same table. Decorate only one.`,
      );
    }
    tables.set(type, table);
    for (const member of family) models.set(member.target, describeClass(member, table));
  });
  return { models, tables };
}

export function describeStore(
  favorite: EntityMetadata,
  dataSource: DataSource,
  entities: Pick<Store, 'models' | 'tables'>,
): Store {
  favorite.columns.forEach(settleColumn);
  // TypeORM 0.3 does not escape a double quote.
  if (dataSource.driver.escape(favorite.tableName) !== quoteName(favorite.tableName)) {
    throw misconfigured(
      `This TypeORM cannot quote the table name ${favorite.tableName}. Choose one without double quotes.`,
    );
  }
  const names = schemaNames(favorite, defaultSchema(dataSource));
  return {
    id: randomUUID(),
    dataSource,
    names,
    favorite,
    database: `${databaseIdentity(dataSource)}/${names.channel}`,
    isConfirmed: false,
    ...entities,
  };
}

function describeTable(
  dataSource: DataSource,
  family: EntityMetadata[],
  type: string,
  rank: number,
): EntityTable {
  const root = family[0] as EntityMetadata;
  const [key, ...otherKeys] = root.primaryColumns;
  if (root.tableType === 'view')
    throw misconfigured(`${root.name} is a view. Decorate the entity of a table instead.`);
  if (!key || otherKeys.length > 0) {
    throw misconfigured(
      `${root.name} has a composite primary key. Give it a key of one column, and make the others unique.`,
    );
  }
  const columnType = dataSource.driver.normalizeType(key) + (key.isArray ? '[]' : '');
  const keyType = keyTypeOf(columnType, key.length ? Number(key.length) : undefined);
  if (!keyType)
    throw misconfigured(
      `${root.name}.${key.propertyPath} is of type ${columnType}. A key must be ${SUPPORTED_KEYS}.`,
    );
  if (!NAME_PATTERN.test(type))
    throw misconfigured(`A class without a name needs the "type" option (table ${root.tableName}).`);

  const declarationCounts = family.map(({ target }) => declarationsOf(target, 'favoritable').length);
  return {
    type,
    isNamedByClass: givenTypeOf(root.target as EntityClass) === undefined,
    rank,
    path: quotedPathOf(root),
    key: quoteName(key.databaseName),
    keyType,
    deletedAt: root.deleteDateColumn && quoteName(root.deleteDateColumn.databaseName),
    discriminator: root.discriminatorColumn && quoteName(root.discriminatorColumn.databaseName),
    cached: settleCounters(root),
    root: root.target as EntityClass,
    hasRulesBySubclass: new Set(declarationCounts).size > 1,
    readId: (entity): unknown => key.getEntityValue(entity),
    storedId: storing(key.transformer),
  };
}

function describeClass(metadata: EntityMetadata, table: EntityTable): EntityModel {
  return {
    target: metadata.target as EntityClass,
    table,
    // A subclass's decorator replaces the rules that it names, and inherits the rest.
    rules: Object.assign({}, ...declarationsOf(metadata.target, 'favoritable')) as Declaration,
    kinds:
      metadata.tableType === 'entity-child'
        ? [metadata, ...metadata.childEntityMetadatas].map(({ discriminatorValue }) =>
            String(discriminatorValue),
          )
        : undefined,
  };
}
