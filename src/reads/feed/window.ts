import type { SchemaNames } from '../../model/store';
import { byPrimaryKey } from '../../sql/columns';
import { prefersIndexBy } from '../../sql/conditions';
import { entityTests } from '../../sql/entity-rows';
import type { Bind } from '../../sql/statement';
import { meetsOneByOne } from '../../sql/where';
import type { Position } from '../lists/source';
import type { Authorship } from './authors';
import {
  favoriteEvent,
  favoriteIdAt,
  type Feed,
  FEED_ROW,
  postEvent,
  postPosition,
  selectAuthors,
  selectSources,
} from './events';
import { newestFirstIn, type PostStorage, selectStorage } from './post-storage';

/** A page of the newest entities. */
export interface WindowRequest {
  names: SchemaNames;
  feed: Feed;
  after?: Position;
  limit: number;
  /** What the statement is written for. It is there if the feed has authors. */
  storage?: PostStorage;
}

/** The row that the statement gives beside those of the entities. */
export interface WindowSummary {
  /** The window's oldest event, or null if the feed ends within the window. */
  end: Position | null;
  /** Null unless the request's `storage` was wrong. Then nothing else was read. */
  changedStorage: PostStorage | null;
}

/** Some events show nothing: their entity is deleted, fails the `where`, or has a later one. So a window holds more than the page needs. */
const EVENTS_PER_ITEM = 2;
const SMALLEST_WINDOW = 40;

// The planner cannot see a value that comes from a subquery. So one plan serves every call, and PostgreSQL keeps it.
// And if it saw a `LIMIT` above the average stream's length, it would sort each stream whole, a very long one too.
const FEED_SCOPE = '(SELECT scope FROM favoritor_request)';
const SINCE = '(SELECT since FROM favoritor_request)';
const WINDOW_SIZE = '(SELECT window_size FROM favoritor_request)';
const CURSOR_TIME = '(SELECT at FROM favoritor_request)';
const CURSOR = '(SELECT at, tiebreak FROM favoritor_request)';
const CURSOR_AS_FAVORITE = '(SELECT at, favorite_id FROM favoritor_request)';
const SOURCE_COUNT = '(SELECT sources FROM favoritor_counts)';
const SAMPLES_PER_STREAM = '(SELECT samples FROM favoritor_counts)';
const POST_FLOOR_TIME = '(SELECT at FROM favoritor_post_floor)';
const FLOOR_TIME = '(SELECT at FROM favoritor_floor)';
const FLOOR = '(SELECT at, favorite_id FROM favoritor_floor)';

/**
 * Reads a page from a window: the newest few events before the cursor. A stream is one source's favorites, or its
 * posts, and an index gives each in order.
 *
 * 1. It samples the newest events of every stream. With many sources, one event of each is enough.
 * 2. The sample that would just fill the window is a floor, since the window cannot reach below it. The posts are
 *    sampled first, and their own floor cuts short the search for favorites, whose index is slower.
 * 3. The streams that have a sample at or above the floor are read down to it, and merged into the window.
 * 4. Each entity in the window is shown at its latest event there, unless it belongs to an earlier page.
 *
 * The page may come out short. The list then reads on from the window's end.
 */
export function selectFromWindow(request: WindowRequest, bind: Bind): string {
  const { names, feed, after, limit, storage } = request;
  const { model, authored, where } = feed;
  const { table } = model;
  const posts = authored && storage ? postQueries({ request, authored, storage }, bind) : NO_POSTS;
  const isShown = [`e.${table.key} = l.id`, ...entityTests({ model }, 'e', bind)];
  if (where) isShown.push(meetsOneByOne(where, 'l.id', bind));
  if (after && authored) isShown.push(`NOT ${wasPostedAbove(feed, authored)}`);
  if (after && feed.scope !== undefined) isShown.push(`NOT ${wasFavoritedAbove(request, bind)}`);

  // The sources pass through arrays, of which the planner always expects ten rows. Its estimates then stay too low
  // to set off JIT compilation, which would take longer than the statement. `OFFSET 0` keeps a subquery as written.
  return `WITH favoritor_request AS MATERIALIZED (
  SELECT ${bind(feed.scope ?? null)}::text AS scope, ${bind(feed.since?.toISOString() ?? '-infinity')}::timestamptz AS since,
    ${bind(limit)}::bigint AS page_size, ${bind(Math.max(limit * EVENTS_PER_ITEM, SMALLEST_WINDOW))}::bigint AS window_size,
    ${bind(after?.at ?? null)}::timestamptz AS at, ${bind(after?.tiebreak ?? null)}::text AS tiebreak,
    ${bind(after ? favoriteIdAt(after) : null)}::bigint AS favorite_id),
favoritor_changed_storage (found) AS MATERIALIZED (${posts.changedStorage}),
favoritor_sources AS MATERIALIZED (
  SELECT s.type, s.id FROM (
    SELECT array_agg(type) AS types, array_agg(id) AS ids
    FROM (SELECT DISTINCT type, id FROM (${selectSources(names, feed, inSubquery(bind))}) s (type, id)) s
    WHERE NOT EXISTS (SELECT FROM favoritor_changed_storage)
  ) sources, unnest(types, ids) s (type, id)),
favoritor_authors AS MATERIALIZED (${posts.authors}),
favoritor_counts AS MATERIALIZED (
  SELECT count(*) AS sources, least(${WINDOW_SIZE}, 1 + 2 * ${WINDOW_SIZE} / greatest(count(*), 1)) AS samples
  FROM favoritor_sources),
favoritor_post_samples AS MATERIALIZED (${posts.samples}),
favoritor_post_floor AS MATERIALIZED (
  SELECT coalesce(
    (SELECT at FROM favoritor_post_samples ORDER BY at DESC OFFSET ${WINDOW_SIZE} - 1 LIMIT 1), ${SINCE}) AS at),
favoritor_favorite_samples AS MATERIALIZED (
  SELECT s.type, s.id, f.created_at AS at, f.id AS favorite_id
  FROM favoritor_sources s, LATERAL (${newestFavorites(request, POST_FLOOR_TIME, bind)} LIMIT ${SAMPLES_PER_STREAM}) f),
favoritor_floor AS MATERIALIZED (
  (SELECT at, favorite_id FROM favoritor_favorite_samples UNION ALL SELECT at, 0 FROM favoritor_post_samples
    ORDER BY at DESC, favorite_id DESC OFFSET ${WINDOW_SIZE} - 1 LIMIT 1)
  UNION ALL SELECT ${SINCE}, 0
  ORDER BY at DESC, favorite_id DESC LIMIT 1),
favoritor_window AS MATERIALIZED (
  SELECT ${favoriteEvent(table, bind)}
  FROM (SELECT DISTINCT type, id FROM favoritor_favorite_samples WHERE (at, favorite_id) >= ${FLOOR}) s,
    LATERAL (${newestFavorites(request, FLOOR_TIME, bind)} LIMIT ${WINDOW_SIZE}) f
  ${posts.events}
  ORDER BY at DESC, tiebreak DESC LIMIT ${WINDOW_SIZE})
(SELECT ${FEED_ROW}
  FROM (
    SELECT * FROM (SELECT DISTINCT ON (id) * FROM favoritor_window ORDER BY id, at DESC, tiebreak DESC) latest
    ORDER BY at DESC, tiebreak DESC OFFSET 0) l
  WHERE EXISTS (SELECT FROM ${table.path} e WHERE ${isShown.join('\n    AND ')} OFFSET 0)
  ORDER BY l.at DESC, l.tiebreak DESC LIMIT (SELECT page_size FROM favoritor_request))
UNION ALL
SELECT json_build_object(
  'end', (SELECT json_build_object('at', at, 'tiebreak', tiebreak) FROM favoritor_window
    ORDER BY at DESC, tiebreak DESC OFFSET ${WINDOW_SIZE} - 1),
  'changedStorage', (SELECT found FROM favoritor_changed_storage))::text, NULL`;
}

/** Binds text where the planner cannot see it. */
function inSubquery(bind: Bind): Bind {
  const hide = (value: unknown): string => `(SELECT ${bind(value)}::text)::text`;
  return Object.assign(hide, bind);
}

/** The favorites of the source `s`, from the cursor back to the time `from`. */
function newestFavorites({ names, feed, after }: WindowRequest, from: string, bind: Bind): string {
  // Inside `concat`, the type name does not open the partial index by favoritable. With `false`, nothing is scanned.
  return `SELECT f.id, f.created_at, f.favoritor_type, f.favoritor_id, f.favoritable_type, f.favoritable_id
    FROM ${names.table} f
    WHERE ${feed.scope === undefined ? 'false' : prefersIndexBy('favoritor')('f')}
      AND f.favoritor_type = s.type AND f.favoritor_id = s.id AND f.scope = ${FEED_SCOPE}
      AND f.created_at >= ${from} ${after ? `AND (f.created_at, f.id) < ${CURSOR_AS_FAVORITE}` : ''}
      AND f.favoritable_type = concat(${bind.constant(feed.model.table.type)}) AND NOT f.blocked
    ORDER BY f.created_at DESC, f.id DESC`;
}

/** A request for a feed that has authors. */
interface PostRequest {
  request: WindowRequest;
  authored: Authorship;
  storage: PostStorage;
}

/** The parts of the statement that are about posts. `events` follows the favorites' events. */
interface PostQueries {
  changedStorage: string;
  authors: string;
  samples: string;
  events: string;
}

const NO_POSTS: PostQueries = {
  changedStorage: 'SELECT NULL::jsonb WHERE false',
  authors: 'SELECT WHERE false',
  samples: 'SELECT NULL::timestamptz AS at WHERE false',
  events: '',
};

function postQueries(posts: PostRequest, bind: Bind): PostQueries {
  const { request, authored, storage } = posts;
  const { table } = request.feed.model;
  const { index, hasClockChanges } = storage;
  const changedStorage = `SELECT found FROM (${selectStorage(table, authored, bind)} OFFSET 0) storage (found)
  WHERE found <> ${bind(JSON.stringify(storage))}::jsonb`;
  const authors = `SELECT DISTINCT author FROM (${selectAuthors(authored, bind)}) a`;
  const allAboveFloor = `UNION ALL SELECT ${postEvent(table, authored)}
  FROM favoritor_authors a JOIN ${table.path} e ON e.${authored.author} = a.author
  WHERE ${isPostInRange(posts, FLOOR_TIME)}`;
  if (!index) return { changedStorage, authors, samples: NO_POSTS.samples, events: allAboveFloor };

  // With `=`, the planner would drop the author from the order, and might walk through everyone's posts by time.
  const newestOfAuthor = (from: string): string => `FROM ${table.path} e
    WHERE e.${authored.author} = ANY (ARRAY[a.author]) AND ${isPostInRange(posts, from)}
    ORDER BY ${newestFirstIn(index, authored)}`;
  const samples = `SELECT a.author, e.at FROM favoritor_authors a, LATERAL (
    SELECT e.${authored.postedAt}::timestamptz AS at ${newestOfAuthor(SINCE)} LIMIT ${SAMPLES_PER_STREAM}) e`;
  // The index does not hold the tiebreak, so all of an author's posts of one time are read together.
  const newestAboveFloor = `UNION ALL SELECT e.*
  FROM (SELECT DISTINCT author FROM favoritor_post_samples WHERE (at, 0) >= ${FLOOR}) a, LATERAL (
    SELECT ${postEvent(table, authored)} ${newestOfAuthor(FLOOR_TIME)} FETCH FIRST ${WINDOW_SIZE} ROWS WITH TIES) e`;
  return { changedStorage, authors, samples, events: hasClockChanges ? allAboveFloor : newestAboveFloor };
}

/**
 * Whether the post `e` lies between the time `from` and the cursor. Each bound is given twice: roughly in the column's
 * own type, which an index can use, and then exactly. No clock has been changed by more than a day.
 */
function isPostInRange({ request, authored, storage }: PostRequest, from: string): string {
  const time = `e.${authored.postedAt}`;
  const roughFrom = storage.hasClockChanges ? `${from} - interval '24 hours'` : from;
  const rough = [`${time} >= (${roughFrom})::${storage.timeType}`];
  const exact = storage.timeType === 'timestamptz' ? [] : [`${time}::timestamptz >= ${from}`];
  if (request.after) {
    rough.push(`${time} <= ${CURSOR_TIME}::${storage.timeType}`);
    exact.push(`(${postPosition(request.feed.model.table, authored)}) < ${CURSOR}`);
  }
  // The planner takes this form to pass nearly every row. If it expected only one, it would sort all the author's posts.
  const isExact = exact.map((test) => `CASE WHEN ${test} THEN true END IS NOT NULL`);
  return [...rough, ...isExact].join(' AND ');
}

/** Whether a source wrote the entity `e` at the cursor or above it. */
function wasPostedAbove({ model }: Feed, authored: Authorship): string {
  return `((${postPosition(model.table, authored)}) >= ${CURSOR}
      AND e.${authored.author} IN (SELECT author FROM favoritor_authors)) IS TRUE`;
}

/**
 * Whether a source favorited the entity `e` at the cursor or above it. It looks through the entity's favorites from
 * there on. If those outnumber the sources, as a very popular entity's do, it asks each source instead.
 */
function wasFavoritedAbove({ names, feed }: WindowRequest, bind: Bind): string {
  const { table } = feed.model;
  const type = bind.constant(table.type);
  const isAbove = `f.favoritable_id = e.${table.key}::text COLLATE "C" AND f.scope = ${FEED_SCOPE}
          AND (f.created_at, f.id) >= ${CURSOR_AS_FAVORITE}`;
  return `(SELECT CASE
      WHEN bool_or(NOT f.blocked AND (f.favoritor_type, f.favoritor_id) IN (SELECT type, id FROM favoritor_sources))
        THEN true
      WHEN count(*) < ${SOURCE_COUNT} THEN false
      ELSE EXISTS (SELECT FROM favoritor_sources s, LATERAL (
        SELECT FROM ${names.table} f
        WHERE f.favoritor_type = ${byPrimaryKey('s.type')} AND f.favoritor_id = s.id
          AND f.favoritable_type = ${byPrimaryKey(type)} AND ${isAbove} AND NOT f.blocked OFFSET 0) f) END
      FROM (
        SELECT f.favoritor_type, f.favoritor_id, f.blocked FROM ${names.table} f
        WHERE f.favoritable_type = ${type} AND ${isAbove}
        ORDER BY f.created_at, f.id LIMIT ${SOURCE_COUNT}) f)`;
}
