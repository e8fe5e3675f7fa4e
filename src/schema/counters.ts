import { COUNTER_COMMENT, countersOf, type Side } from '../model/side';
import type { SchemaNames } from '../model/store';
import type { TriggerArgument } from '../sql/functions/forget';
import { quoteText } from '../sql/quote';
import { commentOnColumn } from './objects';

/** The column as TypeORM would make it, so that it finds nothing to change. */
export function addCounter(path: string, column: string, nullable: boolean): string[] {
  return [
    `ALTER TABLE ${path} ADD ${column} jsonb${nullable ? '' : ' NOT NULL'} DEFAULT '{}'`,
    markCounter(path, column),
  ];
}

export function markCounter(path: string, column: string): string {
  return commentOnColumn(path, column, COUNTER_COMMENT);
}

/** For a second count, since `fillCounters` does not reach a row whose favorites are all gone. */
export function clearScores(path: string, side: Side): string {
  const [{ column }] = countersOf(side);
  return `UPDATE ${path} SET ${column} = '{}' WHERE ${column} <> '{}'`;
}

/** Counts the scores of the rows that have favorites, and raises their totals to the favorites that are stored. */
export function fillCounters(
  { table }: SchemaNames,
  path: string,
  { type, key }: TriggerArgument,
  side: Side,
): string {
  const [{ column: score }, { column: total }] = countersOf(side);
  return `UPDATE ${path} e SET ${score} = c.score, ${total} = (
  SELECT jsonb_object_agg(scope, n) FROM (
    SELECT key AS scope, max(value::bigint) AS n
    FROM (SELECT * FROM jsonb_each(e.${total}) UNION ALL SELECT * FROM jsonb_each(c.stored)) both_counts GROUP BY key
  ) highest)
FROM (
  SELECT id, coalesce(jsonb_object_agg(scope, shown) FILTER (WHERE shown > 0), '{}') AS score,
    jsonb_object_agg(scope, stored) AS stored
  FROM (
    SELECT ${side}_id AS id, scope, count(*) FILTER (WHERE NOT blocked) AS shown, count(*) AS stored
    FROM ${table} WHERE ${side}_type = ${quoteText(type)} AND favorited GROUP BY 1, 2
  ) by_scope GROUP BY id
) c WHERE c.id = e.${key}::text COLLATE "C"`;
}
