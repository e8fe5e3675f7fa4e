import type { Store } from '../model/store';
import { quoteName, quotePath } from '../sql/quote';
import {
  commentOnFunction,
  createFavoritesTable,
  createStampsTable,
  INDEXES,
  storedFunctions,
} from './objects';
import type { SchemaState } from './state';
import type { Step } from './step';

/** The steps for the library's own tables, indexes and functions. */
export function ownSteps({ names, favorite }: Store, state: SchemaState): Step[] {
  const steps: Step[] = [];

  for (const [path, create] of [
    [names.table, createFavoritesTable],
    [names.stamps, createStampsTable],
  ] as const) {
    if (state.tables.has(path)) continue;
    steps.push({ problem: `The table ${path} is missing.`, up: create(names), down: [`DROP TABLE ${path}`] });
  }

  for (const [suffix, definition] of Object.entries(INDEXES)) {
    if (state.tables.get(names.table)?.indexes.includes(definition)) continue;
    const name = names.derive(suffix);
    steps.push({
      problem: `The index ${quoteName(name)} is missing.`,
      up: [`CREATE INDEX ${quoteName(name)} ON ${names.table} ${definition}`],
      down: [`DROP INDEX ${quotePath(favorite.schema, name)}`],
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
