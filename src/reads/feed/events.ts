import type { EntityModel, EntityTable, Row, SchemaNames } from '../../model/store';
import { asKey, toKey } from '../../sql/columns';
import { allOf, belongsTo, inScopes, isBlocked, ofTypes } from '../../sql/conditions';
import { joinEntities } from '../../sql/entity-rows';
import { asStored } from '../../sql/spelling';
import type { Bind } from '../../sql/statement';
import type { Where } from '../../sql/where';
import type { Position } from '../lists/source';
import type { Authorship } from './authors';

// A feed is made of events: each favorite that a source made, and each entity that a source wrote, which is called
// a post here. It shows an entity at its latest event. This file has what both of the feed's statements share.

/** All that a statement needs to know of a feed. Its sources are those whose favorites and posts it shows. */
export interface Feed {
  me: Row;
  following?: Following;
  /** Whether `me` is among the sources. */
  includeOwn: boolean;
  /** What the feed lists. */
  model: EntityModel;
  /** The scope in which the sources favorited it. Without one, the feed holds only what they wrote. */
  scope?: string;
  authored?: Authorship;
  since?: Date;
  where?: Where;
}

/** The scope in which `me` picks the sources, and the classes that they can be of. */
interface Following {
  scope: string;
  models: readonly EntityModel[];
}

/** The type and id of each source. */
export function selectSources(names: SchemaNames, { me, following, includeOwn }: Feed, bind: Bind): string {
  const sources: string[] = [];
  if (following) sources.push(selectFollowed(names, me, following, bind));
  if (includeOwn)
    sources.push(`SELECT ${bind.constant(me.table.type)}::text, ${asStored(bind(me.id), me.table)}::text`);
  return sources.join(' UNION ALL ');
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

/** For each of `favoritor_sources`, the value that the author column of its posts holds, as `author`. */
export function selectAuthors({ authors, referenced }: Authorship, bind: Bind): string {
  // CASE keeps the ids of sources of other classes away from a cast that they might fail.
  const key = `CASE WHEN s.type = ${bind.constant(authors.type)} THEN ${toKey('s.id', authors)} END`;
  return referenced === authors.key
    ? `SELECT ${key} AS author FROM favoritor_sources s`
    : `SELECT a.${referenced} AS author FROM favoritor_sources s JOIN ${authors.path} a ON a.${authors.key} = ${key}`;
}

// Events of the same time are sorted by a tiebreak. Its ids are padded on the left, so that they sort as numbers do.
// It starts with 'p' for a post and 'v' for a favorite, so that a favorite counts as later than the post itself.
// Cursors hold this text, so it must not change.

export const EVENT_COLUMNS = 'id, at, tiebreak, via_type, via_id';

/** The columns of the event that the favorite `f` is. */
export function favoriteEvent(table: EntityTable, bind: Bind): string {
  return `${asKey('f', 'favoritable', table, bind.constant(table.type))} AS id, f.created_at AS at,
    ('v' || lpad(f.id::text, 19, '0')) COLLATE "C" AS tiebreak, f.favoritor_type AS via_type, f.favoritor_id AS via_id`;
}

/** The same columns for the post `e`. */
export function postEvent(table: EntityTable, authored: Authorship): string {
  return `e.${table.key}, ${postPosition(table, authored)}, NULL::text, NULL::text`;
}

/** The time and the tiebreak of the post `e`. */
export function postPosition({ key, keyType }: EntityTable, { postedAt }: Authorship): string {
  const id = `e.${key}::text`;
  const parts = [`'p'`, `lpad(${id}, greatest(19, length(${id})))`];
  // Padded, the keys 'a' and ' a' are the same. So a key that starts with a space is followed by its length.
  if (keyType.family === 'text')
    parts.push(`CASE ascii(${id}) WHEN 32 THEN ' ' || length(${id})::text ELSE '' END`);
  return `e.${postedAt}::timestamptz, (${parts.join(' || ')}) COLLATE "C"`;
}

/** The id of the favorite at a position. A post comes before every favorite of its time, so it counts as 0. */
export function favoriteIdAt({ tiebreak }: Position): string {
  return tiebreak.startsWith('v') ? tiebreak.slice(1) : '0';
}

/** An entity of the feed, at its latest event. */
export interface FeedRow {
  id: string;
  position: Position;
  /** The source that favorited it. Missing if the event is that it was written. */
  via?: { type: string; id: string };
}

/** The event `l` as `readWithEntities` takes it. */
export const FEED_ROW = `json_build_array(l.id::text, l.at, l.tiebreak, l.via_type, l.via_id)::text AS answer,
  l.id::text COLLATE "C" AS "entityId"`;

export type FeedRowOnWire = [string, string, string, string | null, string | null];

export function readFeedRow([id, at, tiebreak, viaType, viaId]: FeedRowOnWire): FeedRow {
  const via = viaType === null || viaId === null ? undefined : { type: viaType, id: viaId };
  return { id, position: { at, tiebreak }, via };
}
