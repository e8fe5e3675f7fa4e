import type { MaxRule } from '../model/store';
import { toKeyOrNull } from './columns';
import { quoteText } from './quote';

/**
 * SQL for whether the row `e` is of a class that does not count towards the limit, if its table has such classes.
 * It is false or NULL for a row that is gone or hidden, whose favorite therefore counts.
 */
export function isOfOtherClass({ table, models, otherModels }: MaxRule, e: string): string | undefined {
  if (otherModels.length === 0) return undefined;
  // The root has no value to list: it stands for every value that no subclass has.
  const countsRoot = models.some(({ target }) => target === table.root);
  const listed = (countsRoot ? otherModels : models).flatMap((model) => model.discriminatorValues?.[0] ?? []);
  return `${e}.${table.discriminator}::text ${countsRoot ? 'IN' : 'NOT IN'} (${listed.map(quoteText).join(', ')})`;
}

/** A query that narrows the stored ids in `$1` to those that count, unless all the table's rows do. */
export function selectCounted(maxRule: MaxRule): string | undefined {
  const { table } = maxRule;
  const isOther = isOfOtherClass(maxRule, 'e');
  if (!isOther) return undefined;
  return `SELECT ARRAY(SELECT held.id FROM unnest($1) held (id) WHERE NOT EXISTS (
    SELECT FROM ${table.path} e WHERE e.${table.key} = ${toKeyOrNull('held.id', table)} AND ${isOther}))`;
}
