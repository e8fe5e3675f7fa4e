// The rules `scopes`, `exclusive` and `exclusivePrefixes`, as SQL. Classes that share a table may differ in them, so each
// row carries the number of its class's model, and each rule is a CASE over those numbers.

import type { EntityModel, Store } from '../model/store';
import type { Bind } from '../sql/statement';
import type { FoundTable } from './tables';

export function numberOf({ models }: Store, model: EntityModel): number {
  return [...models.values()].indexOf(model);
}

export function modelNumbered({ models }: Store, number: number): EntityModel {
  return [...models.values()][number] as EntityModel;
}

/** The models of a table's classes, the root's first. */
export function modelsOf({ models }: Store, { mapped }: FoundTable): EntityModel[] {
  return [...models.values()].filter(({ table }) => table === mapped);
}

/** SQL for the model's number of the row `e`. Before the table has its discriminator, all rows are `assumed` alike. */
export function modelOfRow(
  store: Store,
  table: FoundTable,
  e: string,
  bind: Bind,
  assumed?: EntityModel,
): string {
  const [root, ...subclasses] = modelsOf(store, table);
  if (!root) return 'NULL::integer';
  if (!table.discriminator || subclasses.length === 0) return String(numberOf(store, assumed ?? root));
  // A subclass's own value comes before those of its children.
  const cases = subclasses.map(
    (model) => `WHEN ${bind(model.discriminatorValues?.[0])}::text THEN ${numberOf(store, model)}`,
  );
  return `CASE ${e}.${table.discriminator}::text ${cases.join(' ')} ELSE ${numberOf(store, root)} END`;
}

/** Whether a row whose class has `model` is an instance of the class of `wanted`. */
export function isKindOf(model: EntityModel, wanted: EntityModel): boolean {
  return model === wanted || model.target.prototype instanceof wanted.target;
}

/** SQL for whether the class numbered `model` can be favorited in `scope`. */
export function takesScope(store: Store, model: string, scope: string, bind: Bind): string {
  const cases = [...store.models.values()].flatMap(({ rules: { scopes } }, number) =>
    scopes ? `WHEN ${number} THEN ${scope} = ANY (${bind(scopes)}::text[])` : [],
  );
  return cases.length === 0 ? 'true' : `CASE ${model} ${cases.join(' ')} ELSE true END`;
}

/**
 * SQL for a bit string with a bit for each exclusive group of the class numbered `model`, which is set if `scope` is in
 * that group. Two scopes are rivals if they share a bit.
 */
export function groupsOf(store: Store, model: string, scope: string, bind: Bind): string {
  const cases = [...store.models.values()].flatMap(({ rules }, number) => {
    const { exclusive = [], exclusivePrefixes = [] } = rules;
    const tests = [
      ...exclusive.map((group) => `${scope} = ANY (${bind(group)}::text[])`),
      ...exclusivePrefixes.map((prefix) => `starts_with(${scope}, ${bind(prefix)}::text)`),
    ];
    const bits = tests.map((test) => `(${test})::integer::bit`);
    return bits.length > 0 ? `WHEN ${number} THEN ${bits.join(' || ')}` : [];
  });
  return cases.length === 0 ? `B'0'` : `CASE ${model} ${cases.join(' ')} ELSE B'0' END`;
}

/** SQL for whether two results of `groupsOf` share a bit. The second may be NULL. */
export function shareAGroup(groups: string, others: string): string {
  return `coalesce(bit_count(${groups} & ${others}) > 0, false)`;
}
