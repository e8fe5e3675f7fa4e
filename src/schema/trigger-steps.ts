import type { SchemaNames } from '../model/store';
import { argumentText, type TriggerArgument } from '../sql/known-tables';
import { quoteName } from '../sql/quote';
import { storedTriggers } from './objects';
import type { TriggerState } from './state';
import type { Step } from './step';

/** Gives a table its triggers, or without `wanted` takes them away. Those that are right stay, since `DROP TRIGGER` blocks reads of the table. */
export function triggerSteps(
  names: SchemaNames,
  path: string,
  stored: TriggerState | null,
  wanted?: TriggerArgument,
): Step[] {
  const before = stored ? argumentText(stored.argument) : undefined;
  const after = wanted && argumentText(wanted);
  const up: string[] = [];
  const down: string[] = [];

  for (const { name, create } of storedTriggers(names)) {
    if (before === after && stored?.working.includes(name)) continue;
    const drop = `DROP TRIGGER IF EXISTS ${quoteName(name)} ON ${path}`;
    const former = stored?.present.includes(name) ? before : undefined;
    if (former) up.push(drop);
    if (after) {
      up.push(create(path, after));
      down.push(drop);
    }
    if (former) down.push(create(path, former));
  }
  if (up.length === 0) return [];
  const problem = `The triggers on ${path} are ${wanted ? 'missing, disabled or out of date' : 'no longer needed'}.`;
  const drops = up.some((statement) => statement.startsWith('DROP'));
  return [{ problem, up, down, locks: [{ path, stops: drops ? 'all' : 'writes' }] }];
}
