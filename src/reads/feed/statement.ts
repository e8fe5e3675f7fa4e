import type { EntityModel, EntityTable, Row, SchemaNames } from '../../model/store';
import { asKey, toKey } from '../../sql/columns';
import { allOf, belongsTo, inScopes, isBlocked, madeSince, ofTypes } from '../../sql/conditions';
import { entityTests, joinEntities } from '../../sql/entity-rows';
import { asStored } from '../../sql/spelling';
import { type Bind, type Statement, statement } from '../../sql/statement';
import { type Slice, sliceClauses } from '../lists/statement';

/** Who wrote each row of the listed table, and when. All columns are quoted. */
export interface Authorship {
  author: string;
  postedAt: string;
  /** The authors' table, and its column that `author` points to: the key, as a rule. */
  authors: EntityTable;
  referenced: string;
}

export interface Feed {
  me: Row;
  /** The scope in which `me` picks the sources, and the classes that they can be of. */
  following?: { scope: string; models: readonly EntityModel[] };
  includeOwn: boolean;
  /** What the feed lists, and the scope in which the sources favorited it. */
  model: EntityModel;
  scope: string;
  authored?: Authorship;
  since?: Date;
}

export type FeedAnswer = [
  id: string,
  at: string,
  tiebreak: string,
  viaType: string | null,
  viaId: string | null,
];

/** Joins each source `s` to the rows `e` that it wrote. */
function joinWritten({ path }: EntityTable, { author, authors, referenced }: Authorship, bind: Bind): string {
  const key = `CASE WHEN s.type = ${bind(authors.type)} THEN ${toKey('s.id', authors)} END`;
  return referenced === authors.key
    ? `JOIN ${path} e ON e.${author} = ${key}`
    : `JOIN ${authors.path} a ON a.${authors.key} = ${key} JOIN ${path} e ON e.${author} = a.${referenced}`;
}

/** Opens a query with each entity of the feed once, at its latest event. Prefixed names hide no entity's table. */
function withLatest({ table: favorites }: SchemaNames, feed: Feed, bind: Bind): string {
  const { me, following, model, authored, since } = feed;
  const { table } = model;

  const sources: string[] = [];
  if (following) {
    const { joins, test } = joinEntities(
      'f',
      'favoritable',
      following.models.map((one) => ({ model: one })),
      bind,
    );
    const followed = allOf([
      belongsTo('favoritor', me),
      inScopes([following.scope]),
      isBlocked(false),
      ofTypes(
        'favoritable',
        following.models.map((one) => one.table.type),
      ),
    ]);
    sources.push(`SELECT f.favoritable_type, f.favoritable_id FROM ${favorites} f${joins}
    WHERE ${followed('f', bind)} AND ${test}`);
  }
  if (feed.includeOwn)
    sources.push(`SELECT ${bind(me.table.type)}::text, ${asStored(bind(me.id), me.table)}::text`);

  const type = bind(table.type);
  const shared = allOf([
    ofTypes('favoritable', [table.type]),
    inScopes([feed.scope]),
    isBlocked(false),
    ...(since ? [madeSince(since)] : []),
  ]);
  const events = [
    `SELECT ${asKey('f', 'favoritable', table, type)} AS id, f.created_at AS at, 'v' || lpad(f.id::text, 19, '0') AS tiebreak,
      f.favoritor_type AS via_type, f.favoritor_id AS via_id
    FROM favoritor_sources s JOIN ${favorites} f ON f.favoritor_type = s.type AND f.favoritor_id = s.id
    WHERE f.favoritor_type <> '' AND ${shared('f', bind)}`,
  ];
  if (authored) {
    const postedAt = `e.${authored.postedAt}::timestamptz`;
    // Padded, so that numbers sort as numbers. On a tie with a favorite, 'p' sorts first: the favorite is later.
    events.push(`SELECT e.${table.key}, ${postedAt}, 'p' || lpad(e.${table.key}::text, greatest(19, length(e.${table.key}::text))), NULL, NULL
    FROM favoritor_sources s ${joinWritten(table, authored, bind)}
    WHERE ${postedAt} ${since ? `>= ${bind(since.toISOString())}::timestamptz` : 'IS NOT NULL'}`);
  }

  return `WITH favoritor_sources (type, id) AS MATERIALIZED (${sources.join(' UNION ALL ')}),
favoritor_events AS (${events.join('\n  UNION ALL ')}),
favoritor_latest AS (
  SELECT DISTINCT ON (v.id) v.id, v.at, v.tiebreak COLLATE "C" AS tiebreak, v.via_type, v.via_id
  FROM favoritor_events v JOIN ${table.path} e ON ${[`e.${table.key} = v.id`, ...entityTests({ model }, 'e', bind)].join(' AND ')}
  ORDER BY v.id, v.at DESC, v.tiebreak COLLATE "C" DESC)`;
}

/** Gives rows of one column, `answer`: a `FeedAnswer` as JSON. */
export function selectFeed(names: SchemaNames, feed: Feed, slice: Slice): Statement {
  return statement(
    (bind) => `${withLatest(names, feed, bind)}
SELECT json_build_array(l.id::text, l.at, l.tiebreak, l.via_type, l.via_id)::text AS answer
FROM favoritor_latest l WHERE true${sliceClauses('l.at', 'l.tiebreak', slice, bind)}`,
  );
}

export function countFeed(names: SchemaNames, feed: Feed): Statement {
  return statement(
    (bind) => `${withLatest(names, feed, bind)}\nSELECT count(*)::text AS count FROM favoritor_latest`,
  );
}
