// Which tables take part in favorites. A class inherits its parent's decorators, though it may be no more than a view
// of the parent or a history of it. Such a class is left out, where one with a decorator of its own is refused.

import type { DataSource, EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors';
import { hasOwnDecorator, lineage } from '../model/declarations';
import { type KeyType, keyTypeOf, SUPPORTED_KEYS } from '../model/keys';
import { NAME_PATTERN } from '../model/scope';
import { typeNameOf } from '../orm/identity';
import type { ColumnMetadata } from '../orm/columns';
import {
  columnTypeOf,
  entityClassOf,
  familyOf,
  isDecorated,
  isView,
  quotedPathOf,
  rootOf,
} from '../orm/tables';

/** The root entity of a table that takes part. */
export interface Participant {
  root: EntityMetadata;
  type: string;
  key: ColumnMetadata;
  keyType: KeyType;
}

export interface Participants {
  taking: Participant[];
  /** The root entities that are left out, each with the reason. */
  leftOut: Map<EntityMetadata, string>;
}

export function findParticipants(dataSource: DataSource): Participants {
  const isDeclared = (root: EntityMetadata): boolean =>
    familyOf(dataSource, root).some(({ target }) => hasOwnDecorator(target));
  // Of two that cannot both take part, the one that should comes first.
  const roots = [...new Set(dataSource.entityMetadatas.filter(isDecorated).map(rootOf))].sort(
    (a, b) =>
      Number(isDeclared(b)) - Number(isDeclared(a)) || lineage(a.target).length - lineage(b.target).length,
  );

  const taking: Participant[] = [];
  const leftOut = new Map<EntityMetadata, string>();
  const turnAway = (root: EntityMetadata, reason: string): void => {
    if (isDeclared(root)) throw misconfigured(reason);
    leftOut.set(root, reason);
  };
  for (const root of roots) {
    const candidate = asParticipant(dataSource, root);
    if (typeof candidate === 'string') {
      turnAway(root, candidate);
      continue;
    }
    const twin = taking.find((other) => clashOf(other, candidate));
    const clash = twin && clashOf(twin, candidate);
    if (!clash) taking.push(candidate);
    else if (isDeclared(twin.root) || lineage(root.target).includes(entityClassOf(twin.root)))
      turnAway(root, clash);
    // Neither has the better claim.
    else throw misconfigured(clash);
  }
  return { taking, leftOut };
}

/** The table as a participant, or why it can be none. */
function asParticipant(dataSource: DataSource, root: EntityMetadata): Participant | string {
  const [key, ...otherKeys] = root.primaryColumns;
  if (isView(root)) return `${root.name} is a view. Decorate the entity of a table instead.`;
  if (!key || otherKeys.length > 0)
    return `${root.name} has a composite primary key. Give it a key of one column, and make the others unique.`;
  const columnType = columnTypeOf(dataSource, key);
  const keyType = keyTypeOf(columnType, key.length ? Number(key.length) : undefined);
  if (!keyType)
    return `${root.name}.${key.propertyPath} is of type ${columnType}. A key must be ${SUPPORTED_KEYS}.`;
  const type = typeNameOf(entityClassOf(root));
  if (!NAME_PATTERN.test(type))
    return `A class without a name needs the "type" option (table ${root.tableName}).`;
  return { root, type, key, keyType };
}

function clashOf(first: Participant, second: Participant): string | undefined {
  const both = `${first.root.name} and ${second.root.name}`;
  if (quotedPathOf(first.root) === quotedPathOf(second.root))
    return `${both} are both decorated, and map the same table. Decorate only one.`;
  if (first.type === second.type)
    return `${both} both have the type "${first.type}". Give one its own "type" option.`;
  return undefined;
}
