// The indexes and statistics that make views fast. They lie on the favorites table, and each is recognised by the digest
// of its definition in its name.

import type { SchemaNames, ViewModel } from '../model/store';
import { quoteBody, quoteName, quotePath, requoted } from '../sql/quote';
import { viewIndexes, viewStatistics } from '../sql/views';
import { besideFavorites } from './own-steps';
import type { SchemaState } from './state';
import type { Step } from './step';
import { type Aid, aidName } from './view-state';

export function aidsOf(names: SchemaNames, view: ViewModel): Aid[] {
  const aid = (kind: Aid['kind'], definition: string): Aid => ({
    kind,
    name: aidName(names, definition),
    definition,
  });
  return [
    ...viewIndexes(view).map((definition) => aid('INDEX', definition)),
    ...viewStatistics(view).map((expression) => aid('STATISTICS', expression)),
  ];
}

/** Makes those that the views lack. */
export function aidSteps(names: SchemaNames, views: readonly ViewModel[], state: SchemaState): Step[] {
  const made = new Set(state.aids.filter(({ isValid }) => isValid).map(({ name }) => name));
  const steps: Step[] = [];
  for (const view of views) {
    for (const aid of aidsOf(names, view)) {
      if (made.has(aid.name)) continue;
      made.add(aid.name);
      // A concurrent build that fails leaves an invalid index, which no query uses.
      const isInvalid = state.aids.some(({ name }) => name === aid.name);
      steps.push({
        problem: `The ${describe(aid)} for the view ${view.path} is ${isInvalid ? 'invalid' : 'missing'}.`,
        up: [...(isInvalid ? [drop(names, aid)] : []), create(names, aid, state)],
        down: isInvalid ? [] : [drop(names, aid)],
        locks: [{ path: names.table, stops: isInvalid ? 'all' : 'writes' }],
      });
    }
  }
  return steps.length === 0 ? [] : [...steps, { up: [analyze(names)], down: [] }];
}

/** Drops all but those of these names. */
export function retiredAidSteps(names: SchemaNames, needed: readonly string[], state: SchemaState): Step[] {
  const steps = state.aids
    .filter(({ name }) => !needed.includes(name))
    .map((aid): Step => ({
      problem: `The ${describe(aid)} serves no view.`,
      up: [drop(names, aid)],
      down: [create(names, { ...aid, definition: requoted(aid.definition) }, state)],
      locks: [{ path: names.table, stops: 'all' }],
    }));
  return steps.length === 0 ? [] : [{ up: [], down: [analyze(names)] }, ...steps];
}

function describe({ kind, name }: Aid): string {
  return `${kind === 'INDEX' ? 'index' : 'statistics object'} ${quoteName(name)}`;
}

/** `IF NOT EXISTS` lets the migration pass on a database where the index was built beforehand, concurrently. */
function create({ schema, table }: SchemaNames, { kind, name, definition }: Aid, state: SchemaState): string {
  if (kind === 'INDEX') return `CREATE INDEX IF NOT EXISTS ${quoteName(name)} ON ${table} ${definition}`;
  return besideFavorites(
    `CREATE STATISTICS ${quotePath(schema, name)} ON (${definition}) FROM ${table}`,
    state,
  );
}

function drop({ schema }: SchemaNames, { kind, name }: Aid): string {
  return `DROP ${kind} IF EXISTS ${quotePath(schema, name)}`;
}

/** New statistics are empty until this has run. But a table that was analysed while empty gets plans that scan it all. */
function analyze({ table }: SchemaNames): string {
  return `DO ${quoteBody(`BEGIN IF EXISTS (SELECT FROM ${table}) THEN ANALYZE ${table}; END IF; END`)}`;
}
