import { randomUUID } from 'node:crypto';
import type { DataSource, EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors';
import { declarationsOf, declarerOf, rulesOf } from '../model/declarations';
import type { EntityModel, EntityTable, MaxRule, SchemaNames, Store } from '../model/store';
import { type Weights, weightsKey, weightsOf } from '../model/weights';
import { sidesWithCounters } from '../orm/columns';
import { settleCountColumns } from '../orm/count-columns';
import { databaseIdentity, defaultSchema } from '../orm/driver';
import { givenTypeOf, storing } from '../orm/identity';
import {
  canQuote,
  discriminatorValuesOf,
  entityClassOf,
  familyOf,
  quotedPathOf,
  tableLocation,
} from '../orm/tables';
import { fitted, MAX_NAME_BYTES, quoteName, quotePath } from '../sql/quote';
import { describeCountColumns } from './count-columns';
import type { Participant, Participants } from './participants';
import { describeViews } from './views';

type Entities = Pick<Store, 'models' | 'leftOut' | 'tables' | 'maxRules' | 'views'>;

/** Reads TypeORM's metadata into the small records that the rest of the library works with. */
export function describeEntities(dataSource: DataSource, participants: Participants): Entities {
  const inLockOrder = participants.taking.toSorted((a, b) =>
    Buffer.compare(Buffer.from(a.type), Buffer.from(b.type)),
  );
  const tables = new Map<string, EntityTable>();
  const models = new Map<unknown, EntityModel>();
  inLockOrder.forEach((participant, lockOrder) => {
    const table = describeEntityTable(dataSource, participant, lockOrder);
    tables.set(table.type, table);
    for (const member of familyOf(dataSource, participant.root))
      models.set(member.target, describeClass(dataSource, member, table));
  });

  const leftOut = new Map<unknown, string>();
  for (const [root, reason] of participants.leftOut) {
    for (const { target } of familyOf(dataSource, root)) leftOut.set(target, reason);
  }
  return {
    models,
    leftOut,
    tables,
    maxRules: [...tables.values()].flatMap((table) => maxRulesOf(table, models)),
    views: describeViews(dataSource, { models, leftOut }),
  };
}

export function describeStore(favorite: EntityMetadata, dataSource: DataSource, entities: Entities): Store {
  if (!canQuote(dataSource, favorite.tableName)) {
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
    isOnCitus: false,
    ...entities,
  };
}

function describeEntityTable(
  dataSource: DataSource,
  { root, type, key, keyType }: Participant,
  lockOrder: number,
): EntityTable {
  // If the classes of a table differ in how many decorators apply to them, some subclass has rules of its own.
  const declarationCounts = familyOf(dataSource, root).map(
    ({ target }) => declarationsOf(target, 'favoritable').length,
  );
  return {
    type,
    isNamedByClass: givenTypeOf(entityClassOf(root)) === undefined,
    lockOrder,
    path: quotedPathOf(root),
    key: quoteName(key.databaseName),
    keyProperty: key.propertyPath,
    keyType,
    deletedAt: root.deleteDateColumn && quoteName(root.deleteDateColumn.databaseName),
    discriminator: root.discriminatorColumn && quoteName(root.discriminatorColumn.databaseName),
    cached: sidesWithCounters(root),
    rankBy: rankingsOf(familyOf(dataSource, root)),
    countColumns: describeCountColumns(dataSource, familyOf(dataSource, root)),
    root: entityClassOf(root),
    hasRulesBySubclass: new Set(declarationCounts).size > 1,
    readId: (entity): unknown => key.getEntityValue(entity),
    storedId: storing(key.transformer),
  };
}

/** The entries of `rankBy` of all the classes that share a table, each once. */
function rankingsOf(family: readonly EntityMetadata[]): Weights[] {
  const all = family.flatMap(({ target }) => rulesOf(target).rankBy ?? []).map(weightsOf);
  return [...new Map(all.map((weights) => [weightsKey(weights), weights])).values()];
}

function describeClass(dataSource: DataSource, metadata: EntityMetadata, table: EntityTable): EntityModel {
  return {
    target: entityClassOf(metadata),
    table,
    rules: rulesOf(metadata.target),
    countProperties: settleCountColumns(dataSource, metadata, table),
    discriminatorValues: discriminatorValuesOf(metadata),
  };
}

function maxRulesOf(table: EntityTable, allModels: Store['models']): MaxRule[] {
  const family = [...allModels.values()].filter((model) => model.table === table);
  const declarers = new Set(family.map(({ target }) => declarerOf(target, 'max')));
  return [...declarers].flatMap((declarer) => {
    const models = family.filter(({ target }) => declarerOf(target, 'max') === declarer);
    const otherModels = family.filter((model) => !models.includes(model));
    const { max: maxByScope = {} } = rulesOf(declarer);
    return Object.entries(maxByScope).map(([scope, max]) => ({ scope, max, table, models, otherModels }));
  });
}

/** Every name is made from the table's, so that several sets (by `entityPrefix`, say) can share a schema. */
function schemaNames(favorite: EntityMetadata, defaultSchema: string): SchemaNames {
  const { schema, name: tableName } = tableLocation(favorite);
  if (Buffer.byteLength(tableName) > MAX_NAME_BYTES) {
    throw misconfigured(
      `The table name "${tableName}" is over PostgreSQL's ${MAX_NAME_BYTES} bytes. Shorten the "table" setting or the prefix.`,
    );
  }
  const derive = (suffix: string): string => fitted(tableName, suffix);
  return {
    schema,
    tableName,
    table: quotePath(schema, tableName),
    stamps: quotePath(schema, derive('stamps')),
    writeFunction: quotePath(schema, derive('write')),
    countFunction: quotePath(schema, derive('count')),
    forgetFunction: quotePath(schema, derive('forget')),
    pathFunction: quotePath(schema, derive('search_path')),
    channel: fitted(`${schema ?? defaultSchema}.${tableName}`, 'changes'),
    derive,
  };
}
