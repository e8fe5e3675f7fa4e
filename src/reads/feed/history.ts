import { type Connected, runOn } from '../../connections/run';
import type { CallContext, SchemaNames } from '../../model/store';
import { allOf, inScopes, isBlocked, madeSince, ofTypes } from '../../sql/conditions';
import { entityTests } from '../../sql/entity-rows';
import { type Bind, statement } from '../../sql/statement';
import { readAlone } from '../lists/sharing';
import { afterPosition, inOrder, limitClause, type Slice } from '../lists/source';
import type { CountRow } from '../lists/statement';
import type { Authorship } from './authors';
import {
  EVENT_COLUMNS,
  favoriteEvent,
  type Feed,
  FEED_ROW,
  postEvent,
  selectAuthors,
  selectSources,
} from './events';

// These statements read every event of a feed. A page of the newest entities needs only a few: see window.ts.

export function selectFromHistory(names: SchemaNames, feed: Feed, slice: Slice, bind: Bind): string {
  return `${withLatestEvents(names, feed, bind)}
SELECT ${FEED_ROW}
FROM favoritor_latest l WHERE ${afterPosition('l.at', 'l.tiebreak', 'text', slice, bind)}
${inOrder('l.at', 'l.tiebreak', slice)}${limitClause(slice, bind)}`;
}

export async function countFeed(context: CallContext, feed: Feed): Promise<number> {
  const select = (bind: Bind): string => `${withLatestEvents(context.store.names, feed, bind)}
SELECT count(*)::text AS count FROM favoritor_latest`;
  const { rows } = await readAlone<CountRow>(context, { select, prepare: false, where: feed.where });
  return Number(rows[0]?.count);
}

/** Whether the feed has at most so many events. It reads no more than that, and none of their entities. */
export async function hasAtMost(on: Connected, feed: Feed, events: number): Promise<boolean> {
  const select = statement(
    (bind) => `${withEvents(on.store.names, feed, bind)}
SELECT FROM favoritor_events OFFSET ${bind(events)}::bigint LIMIT 1`,
  );
  return (await runOn(on, { ...select, entityQueryAt: 0 })).length === 0;
}

/** Adds the latest event of each entity. */
function withLatestEvents(names: SchemaNames, feed: Feed, bind: Bind): string {
  const { model, where } = feed;
  const { table } = model;
  const isListed = [`e.${table.key} = v.id`, ...entityTests({ model, where }, 'e', bind)].join(' AND ');
  return `${withEvents(names, feed, bind)},
favoritor_latest AS (
  SELECT DISTINCT ON (v.id) v.id, v.at, v.tiebreak, v.via_type, v.via_id
  FROM favoritor_events v JOIN ${table.path} e ON ${isListed}
  ORDER BY v.id, v.at DESC, v.tiebreak DESC)`;
}

/** Finds the sources, and then their events. The names have a prefix, or they could hide an application's table. */
function withEvents(names: SchemaNames, feed: Feed, bind: Bind): string {
  const { scope, authored } = feed;
  const events: string[] = [];
  if (scope !== undefined) events.push(selectFavorites(names, feed, scope, bind));
  if (authored) events.push(selectPosts(feed, authored, bind));
  return `WITH favoritor_sources (type, id) AS MATERIALIZED (${selectSources(names, feed, bind)}),
favoritor_events (${EVENT_COLUMNS}) AS (${events.join(' UNION ALL ')})`;
}

function selectFavorites(
  names: SchemaNames,
  { model: { table }, since }: Feed,
  scope: string,
  bind: Bind,
): string {
  const isShown = allOf([
    ofTypes('favoritable', [table.type]),
    inScopes([scope]),
    isBlocked(false),
    ...(since ? [madeSince(since)] : []),
  ]);
  // `favoritor_type <> ''` is always true. PostgreSQL needs to see it before it uses the partial index by favoritor.
  return `SELECT ${favoriteEvent(table, bind)}
  FROM favoritor_sources s JOIN ${names.table} f ON f.favoritor_type = s.type AND f.favoritor_id = s.id
  WHERE f.favoritor_type <> '' AND ${isShown('f', bind)}`;
}

/** An event for each entity that a source wrote. One without a time is a draft, and is left out. */
function selectPosts({ model: { table }, since }: Feed, authored: Authorship, bind: Bind): string {
  const isInTime = since ? `>= ${bind(since.toISOString())}::timestamptz` : 'IS NOT NULL';
  return `SELECT ${postEvent(table, authored)}
  FROM (${selectAuthors(authored, bind)}) a JOIN ${table.path} e ON e.${authored.author} = a.author
  WHERE e.${authored.postedAt}::timestamptz ${isInTime}`;
}
