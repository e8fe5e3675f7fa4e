import { canHold } from '../../model/keys';
import { countersOf } from '../../model/side';
import type { Store } from '../../model/store';
import type { SchemaState } from '../../schema/state';
import { type TriggerArgument, triggerArgument } from '../../sql/functions/forget';

/** An entity's table. `cached` names the sides whose counter columns are really there. */
export interface Target extends TriggerArgument {
  path: string;
}

export interface Targets {
  /** The tables to examine. */
  own: Target[];
  /** Every table whose scores may count a favorite, by type: those of other applications on this database too. */
  byType: Map<string, Target>;
}

/** Leaves out a table whose type is being renamed or moved: until that migration, its favorites would pass for strays. */
export function findTargets({ tables }: Store, state: SchemaState): Targets {
  const recorded = [...state.tables].flatMap(([path, { trigger }]) =>
    trigger ? [{ ...trigger.argument, path }] : [],
  );
  const own = [...tables.values()].flatMap((table) => {
    const { path, type } = table;
    const stored = state.tables.get(path);
    if (!stored || recorded.some((other) => (other.path === path) !== (other.type === type))) return [];
    const cached = table.cached.filter((side) =>
      countersOf(side).every(({ column }) => stored.comments[column]),
    );
    return [{ ...triggerArgument(table), cached, path }];
  });
  return { own, byType: new Map([...recorded, ...own].map((target) => [target.type, target])) };
}

/** The ids that are safe to cast to the table's key. No row can have one of the others. */
export function castable({ cast }: Target, ids: readonly string[]): string[] {
  return ids.filter((id) => canHold(cast, id));
}
