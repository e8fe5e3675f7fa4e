import { createHash } from 'node:crypto';
import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors';
import type { SchemaNames } from '../model/store';
import { quotePath } from '../sql/quote';

/** PostgreSQL cuts longer names short, which would make ours collide. */
const MAX_NAME_BYTES = 63;

function fitted(stem: string, suffix: string): string {
  const name = `${stem}_${suffix}`;
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  return `favorites_${createHash('sha256').update(stem).digest('hex').slice(0, 12)}_${suffix}`;
}

/** Where TypeORM puts an entity's table. It takes a dot in the table's name for the end of a schema's. */
export function tableLocation({ tablePath }: EntityMetadata): { schema: string | undefined; name: string } {
  const parts = tablePath.split('.');
  return { schema: parts.at(-2), name: parts.at(-1) ?? tablePath };
}

export function quotedPathOf(metadata: EntityMetadata): string {
  const { schema, name } = tableLocation(metadata);
  return quotePath(schema, name);
}

/** Every name is made from the table's, so that several sets (by `entityPrefix`, say) can share a schema. */
export function schemaNames(favorite: EntityMetadata, defaultSchema: string): SchemaNames {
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
