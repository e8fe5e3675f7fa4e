import type { SchemaNames } from '../model/store';
import {
  commentOnColumn,
  commentOnFunction,
  createFavoritesTable,
  createStampsTable,
  markTable,
  SCHEMA_VERSION,
  storedFunctions,
  storedIndexes,
} from './objects';
import { versionOf } from './ownership';
import type { SchemaState } from './state';
import type { Step } from './step';

/** The steps for the library's own tables, indexes and functions. */
export function ownSteps(names: SchemaNames, state: SchemaState): Step[] {
  return [
    ...tableSteps(names.table, createFavoritesTable(names), state),
    ...tableSteps(names.stamps, createStampsTable(names), state),
    ...indexSteps(names, state),
    ...functionSteps(names, state),
  ];
}

/** The trigger finds our objects in its function's schema, so a new one must not go to the first on the search path. */
export function besideFavorites(create: string, { laterSchema }: SchemaState): string {
  if (!laterSchema) return create;
  return create.replace(
    /^CREATE (TABLE|OR REPLACE FUNCTION|STATISTICS) /,
    (opening) => `${opening}${laterSchema}.`,
  );
}

function tableSteps(path: string, create: string[], state: SchemaState): Step[] {
  const stored = state.tables.get(path);
  if (!stored) {
    const problem = `The table ${path} is missing.`;
    const up = create.map((statement) => besideFavorites(statement, state));
    return [
      { problem, up, down: [`DROP TABLE ${path}`], locks: [{ path, stops: 'all' }], precedesOrm: true },
    ];
  }
  const version = versionOf(stored);
  if (version === SCHEMA_VERSION) return [];
  return [
    {
      problem: `The table ${path} has schema version ${version}, and this release has ${SCHEMA_VERSION}.`,
      up: [markTable(path)],
      down: [commentOnColumn(path, 'id', stored.comments.id ?? null)],
    },
  ];
}

function indexSteps(names: SchemaNames, state: SchemaState): Step[] {
  return storedIndexes(names).flatMap(({ name, path, definition }): Step | Step[] => {
    if (state.tables.get(names.table)?.indexes.includes(definition)) return [];
    // An index of that name may be there and not count, as when a concurrent build has failed.
    const former = state.namesakes.get(path);
    const drop = `DROP INDEX ${path}`;
    return {
      problem: `The index ${name} is ${former ? 'invalid or out of date' : 'missing'}.`,
      up: [...(former ? [drop] : []), `CREATE INDEX ${name} ON ${names.table} ${definition}`],
      down: [drop, ...(former ? [former] : [])],
      locks: [{ path: names.table, stops: former ? 'all' : 'writes' }],
    };
  });
}

function functionSteps(names: SchemaNames, state: SchemaState): Step[] {
  const steps: Step[] = [];
  for (const { signature, create, comment, isPrivileged } of storedFunctions(names)) {
    const stored = state.functions.get(signature);
    // It refuses a table that it does not know. But no other role has a use for it, and a revert brings back one that does not.
    const revoke = `REVOKE EXECUTE ON FUNCTION ${signature} FROM PUBLIC`;
    // First, so that it is never both privileged and open, even in a migration that has no transaction.
    if (isPrivileged && stored?.isPublic) {
      steps.push({
        problem: `Every role may execute the function ${signature}.`,
        up: [revoke],
        down: [`GRANT EXECUTE ON FUNCTION ${signature} TO PUBLIC`],
      });
    }
    // Even an empty search path would let the deleting role's temporary tables and types in.
    if (stored?.comment === comment && (stored.hasSafePath || !isPrivileged)) continue;
    steps.push({
      problem: `The function ${signature} is ${stored ? 'of another release, or has been altered' : 'missing'}.`,
      up: [
        besideFavorites(create, state),
        ...(isPrivileged && !stored ? [revoke] : []),
        commentOnFunction(signature, comment),
      ],
      down: stored
        ? [stored.definition, commentOnFunction(signature, stored.comment ?? '')]
        : [`DROP FUNCTION ${signature}`],
    });
  }
  return steps;
}
