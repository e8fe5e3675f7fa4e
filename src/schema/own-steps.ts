import type { Store } from '../model/store';
import {
  commentOnFunction,
  createFavoritesTable,
  createStampsTable,
  storedFunctions,
  storedIndexes,
} from './objects';
import type { SchemaState } from './state';
import type { Step } from './step';

/** The steps for the library's own tables, indexes and functions. */
export function ownSteps(store: Store, state: SchemaState): Step[] {
  const { names } = store;
  const steps: Step[] = [];

  for (const [path, create] of [
    [names.table, createFavoritesTable],
    [names.stamps, createStampsTable],
  ] as const) {
    if (state.tables.has(path)) continue;
    steps.push({ problem: `The table ${path} is missing.`, up: create(names), down: [`DROP TABLE ${path}`] });
  }

  for (const { name, path, definition } of storedIndexes(store)) {
    if (state.tables.get(names.table)?.indexes.includes(definition)) continue;
    // One that a failed concurrent build left behind, say.
    const former = state.namesakes.get(path);
    const drop = `DROP INDEX ${path}`;
    steps.push({
      problem: `The index ${name} is ${former ? 'invalid or out of date' : 'missing'}.`,
      up: [...(former ? [drop] : []), `CREATE INDEX ${name} ON ${names.table} ${definition}`],
      down: [drop, ...(former ? [former] : [])],
    });
  }

  for (const { signature, create, comment } of storedFunctions(names)) {
    const stored = state.functions.get(signature);
    if (stored?.comment === comment) continue;
    steps.push({
      problem: `The function ${signature} is ${stored ? 'of another release' : 'missing'}.`,
      up: [create, commentOnFunction(signature, comment)],
      down: stored
        ? [stored.definition, commentOnFunction(signature, stored.comment ?? '')]
        : [`DROP FUNCTION ${signature}`],
    });
  }
  return steps;
}
