import { run } from '../../connections/run';
import type { CallContext, EntityModel, Row, SchemaNames } from '../../model/store';
import { asKey, toKey } from '../../sql/columns';
import { allOf, belongsTo, inScopes, isBlocked, madeSince, ofTypes } from '../../sql/conditions';
import { entityTests, joinEntities } from '../../sql/entity-rows';
import { asStored } from '../../sql/spelling';
import { type Bind, statement } from '../../sql/statement';
import { afterPosition, inOrder, limitOf, type Position, type Slice } from '../lists/source';
import type { Authorship } from './authors';

/** All that the statement needs to know of a feed. Its sources are those whose favorites and writings it shows. */
export interface Feed {
  me: Row;
  following?: Following;
  /** Whether `me` is among the sources. */
  includeOwn: boolean;
  /** What the feed lists, and the scope in which the sources favorited it. */
  model: EntityModel;
  scope: string;
  authored?: Authorship;
  since?: Date;
}

/** The scope in which `me` picks the sources, and the classes that they can be of. */
interface Following {
  scope: string;
  models: readonly EntityModel[];
}

/** An entity of the feed, at its latest event. */
export interface FeedRow {
  id: string;
  position: Position;
  /** The source that favorited it. Missing if the event is that it was written. */
  via?: { type: string; id: string };
}

export function selectFeed(names: SchemaNames, feed: Feed, slice: Slice, bind: Bind): string {
  return `${withLatestEvents(names, feed, bind)}
SELECT json_build_array(l.id::text, l.at, l.tiebreak, l.via_type, l.via_id)::text AS answer, l.id::text COLLATE "C" AS entity_id
FROM favoritor_latest l WHERE ${afterPosition('l.at', 'l.tiebreak', 'text', slice, bind)}
${inOrder('l.at', 'l.tiebreak', slice)}${limitOf(slice, bind)}`;
}

type FeedRowOnWire = [string, string, string, string | null, string | null];

export function readFeedRow([id, at, tiebreak, viaType, viaId]: FeedRowOnWire): FeedRow {
  const via = viaType === null || viaId === null ? undefined : { type: viaType, id: viaId };
  return { id, position: { at, tiebreak }, via };
}

export async function countFeed(context: CallContext, feed: Feed): Promise<number> {
  const select = statement(
    (bind) => `${withLatestEvents(context.store.names, feed, bind)}
SELECT count(*)::text AS count FROM favoritor_latest`,
  );
  const [row] = await run<{ count: string }>(context, 'read', select);
  return Number(row?.count);
}

/**
 * Finds the sources, then their events (each favorite that they made, and each entity that they wrote), and then
 * the latest event of each entity. The three names have a prefix, or they could hide an application's table.
 *
 * Events of the same time are sorted by `tiebreak`. Its ids are padded on the left, so that they sort as numbers do.
 * Cursors hold this text, so it must not change.
 * It starts with 'p' for a post and 'v' for a favorite, so that a favorite counts as later than the post itself.
 */
function withLatestEvents(names: SchemaNames, feed: Feed, bind: Bind): string {
  const { me, following, model, authored, since } = feed;
  const { table } = model;

  const sources: string[] = [];
  if (following) sources.push(selectFollowed(names, me, following, bind));
  if (feed.includeOwn)
    sources.push(`SELECT ${bind(me.table.type)}::text, ${asStored(bind(me.id), me.table)}::text`);

  const isShown = allOf([
    ofTypes('favoritable', [table.type]),
    inScopes([feed.scope]),
    isBlocked(false),
    ...(since ? [madeSince(since)] : []),
  ]);
  const isListed = [`e.${table.key} = v.id`, ...entityTests({ model }, 'e', bind)].join(' AND ');

  // `favoritor_type <> ''` is always true. PostgreSQL needs to see it before it uses the partial index by favoritor.
  return `WITH favoritor_sources (type, id) AS MATERIALIZED (${sources.join(' UNION ALL ')}),
favoritor_events AS (
  SELECT ${asKey('f', 'favoritable', table, bind(table.type))} AS id, f.created_at AS at,
    'v' || lpad(f.id::text, 19, '0') AS tiebreak, f.favoritor_type AS via_type, f.favoritor_id AS via_id
  FROM favoritor_sources s JOIN ${names.table} f ON f.favoritor_type = s.type AND f.favoritor_id = s.id
  WHERE f.favoritor_type <> '' AND ${isShown('f', bind)}
  ${authored ? `UNION ALL ${selectWritten(feed, authored, bind)}` : ''}),
favoritor_latest AS (
  SELECT DISTINCT ON (v.id) v.id, v.at, v.tiebreak COLLATE "C" AS tiebreak, v.via_type, v.via_id
  FROM favoritor_events v JOIN ${table.path} e ON ${isListed}
  ORDER BY v.id, v.at DESC, v.tiebreak COLLATE "C" DESC)`;
}

/** The sources that `me` follows, but for those that have blocked it, are soft-deleted or are gone. */
function selectFollowed(names: SchemaNames, me: Row, { scope, models }: Following, bind: Bind): string {
  const filters = models.map((model) => ({ model }));
  const { joins, test } = joinEntities('f', 'favoritable', filters, bind);
  const types = models.map(({ table }) => table.type);
  const isFollowed = allOf([
    belongsTo('favoritor', me),
    inScopes([scope]),
    isBlocked(false),
    ofTypes('favoritable', types),
  ]);
  return `SELECT f.favoritable_type, f.favoritable_id FROM ${names.table} f${joins}
  WHERE ${isFollowed('f', bind)} AND ${test}`;
}

/** An event for each entity that a source wrote. One without a time is a draft, and is left out. */
function selectWritten({ model: { table }, since }: Feed, authored: Authorship, bind: Bind): string {
  const { author, authors, referenced } = authored;
  // CASE keeps the ids of sources of other classes away from a cast that they might fail.
  const sourceKey = `CASE WHEN s.type = ${bind(authors.type)} THEN ${toKey('s.id', authors)} END`;
  const joinWritten =
    referenced === authors.key
      ? `JOIN ${table.path} e ON e.${author} = ${sourceKey}`
      : `JOIN ${authors.path} a ON a.${authors.key} = ${sourceKey} JOIN ${table.path} e ON e.${author} = a.${referenced}`;
  const id = `e.${table.key}`;
  const postedAt = `e.${authored.postedAt}::timestamptz`;

  return `SELECT ${id}, ${postedAt}, 'p' || lpad(${id}::text, greatest(19, length(${id}::text))), NULL, NULL
  FROM favoritor_sources s ${joinWritten}
  WHERE ${postedAt} ${since ? `>= ${bind(since.toISOString())}::timestamptz` : 'IS NOT NULL'}`;
}
