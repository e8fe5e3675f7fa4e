import type { CallOptions } from '../../arguments/options';
import { connect, type Connected, managerOf } from '../../connections/run';
import type { CallContext, EntityModel, GivenRow, Store } from '../../model/store';
import type { Relations } from '../../orm/entities';
import { compileWhere } from '../../orm/where';
import { readTime } from '../../sql/times';
import {
  type Entry,
  type ListSource,
  type Order,
  type Slice,
  type Stretch,
  stretchOf,
} from '../lists/source';
import { checkRelations, type EntityOf, modelOfType, modelsOn, type Wanted } from '../load';
import { readWithEntities } from '../with-entities';
import { type Authorship, authorshipOf } from './authors';
import { type Feed, type FeedRow, type FeedRowOnWire, readFeedRow } from './events';
import { countFeed, hasAtMost, selectFromHistory } from './history';
import { expectedStorage, rememberStorage } from './post-storage';
import { selectFromWindow, type WindowRequest, type WindowSummary } from './window';

export interface FeedEntry {
  entity: object;
  at: Date;
  via: object | null;
}

export function feedSource(
  opener: CallContext,
  me: GivenRow,
  model: EntityModel,
  scope: string,
  options: CallOptions,
): ListSource<FeedEntry> {
  const { store } = opener;
  const { following, includeOwn = false, order = 'newest', limit, since, relations } = options;
  const authored = authorshipOf(store, me, model, options);
  const feed: Feed = {
    me,
    following:
      following === undefined ? undefined : { scope: following, models: sourceModels(store, authored) },
    includeOwn: includeOwn || following === undefined,
    model,
    scope: options.writtenOnly ? undefined : scope,
    authored,
    since,
    where: compileWhere(managerOf(opener), model, options.where),
  };

  return {
    identity: feedIdentity(feed, order),
    order,
    limit,
    read: (context, slice, onlyPart) =>
      connect(context, 'read', async (on) => [
        await readFeed(on, feed, slice, relations, onlyPart !== undefined),
      ]),
    async count(context) {
      checkRelations(context, model, relations);
      return [await countFeed(context, feed)];
    },
  };
}

/** The classes that a source can be of: every favoritor, and the authors even if they cannot favorite anything. */
function sourceModels(store: Store, authored: Authorship | undefined): EntityModel[] {
  const models = new Set(modelsOn(store, 'favoritor'));
  const authors = authored && modelOfType(store, authored.authors.type);
  if (authors) models.add(authors);
  return [...models];
}

/**
 * What a cursor is tied to. A new option may only add to it when it is given, or cursors in use would be refused.
 * `since` and `where` are left out, so that they may change between requests.
 */
function feedIdentity({ me, model, following, scope, includeOwn, authored }: Feed, order: Order): string {
  return JSON.stringify([
    'feed',
    me.table.type,
    me.id,
    model.target.name,
    following?.scope,
    scope,
    order,
    includeOwn,
    authored && {
      author: authored.author,
      postedAt: authored.postedAt,
      authors: authored.authors === me.table ? undefined : authored.authors.type,
    },
  ]);
}

/** A window costs several times as much for each event. So a history of this many for each item costs about the same. */
const HISTORY_PER_ITEM = 16;
/** Below this, a window is too cheap for the question to pay. */
const LARGE_SLICE = 100;

async function readFeed(
  on: Connected,
  feed: Feed,
  slice: Slice,
  relations: Relations,
  isReadingOn: boolean,
): Promise<Stretch<FeedEntry>> {
  const { order, after, limit } = slice;
  // Citus cannot run a query on the favorites for each row of another, which a window does for each source.
  if (order === 'oldest' || limit === undefined || on.store.isOnCitus)
    return readHistory(on, feed, slice, relations);
  // A page that stays short asks for ever larger slices. At some point it is cheaper to read the whole feed once.
  if (isReadingOn && limit >= LARGE_SLICE && (await hasAtMost(on, feed, limit * HISTORY_PER_ITEM)))
    return readHistory(on, feed, slice, relations);
  return readWindow(on, feed, { after, limit }, relations);
}

async function readHistory(
  on: Connected,
  feed: Feed,
  slice: Slice,
  relations: Relations,
): Promise<Stretch<FeedEntry>> {
  const { rows, entityOf } = await readWithEntities<AnswerRow>(on, {
    select: (bind) => selectFromHistory(on.store.names, feed, slice, bind),
    prepare: false,
    where: feed.where,
    otherIn: (row) => sourceIn(on.store, feedRowIn(row)),
    main: feed.model,
    otherColumns: ['answer'],
    relations,
  });
  const entries = rows.map((row) => entryOf(on.store, feed, feedRowIn(row), entityOf));
  return stretchOf(entries, slice);
}

async function readWindow(
  on: Connected,
  feed: Feed,
  page: Pick<WindowRequest, 'after' | 'limit'>,
  relations: Relations,
): Promise<Stretch<FeedEntry>> {
  const { store } = on;
  const { model, authored } = feed;
  const storage = authored && expectedStorage(store, model.table, authored);
  const { rows, entityOf } = await readWithEntities<AnswerRow>(on, {
    select: (bind) => selectFromWindow({ names: store.names, feed, storage, ...page }, bind),
    prepare: true,
    where: feed.where,
    otherIn: (row) => (isSummary(row) ? undefined : sourceIn(store, feedRowIn(row))),
    main: model,
    otherColumns: ['answer'],
    relations,
  });

  const summaryRow = rows.find(isSummary);
  const summary = summaryRow && (JSON.parse(summaryRow.answer) as WindowSummary);
  if (authored && summary?.changedStorage) {
    rememberStorage(store, model.table, authored, summary.changedStorage);
    return readWindow(on, feed, page, relations);
  }
  const entries = rows
    .filter((row) => row !== summaryRow)
    .map((row) => entryOf(store, feed, feedRowIn(row), entityOf));
  // A full page may have left entities in the window.
  const readOnFrom = entries.length === page.limit ? entries.at(-1)?.position : summary?.end;
  return { entries, readOnFrom: readOnFrom ?? undefined };
}

/** A row of either statement. */
interface AnswerRow {
  answer: string;
  entityId: string | null;
}

/** A window's summary is an object, and every other answer an array. */
function isSummary({ answer }: AnswerRow): boolean {
  return answer.startsWith('{');
}

function feedRowIn({ answer }: AnswerRow): FeedRow {
  return readFeedRow(JSON.parse(answer) as FeedRowOnWire);
}

/** The source that favorited the row's entity. */
function sourceIn(store: Store, { via }: FeedRow): Wanted | undefined {
  const model = via && modelOfType(store, via.type);
  return model && { model, id: via.id };
}

function entryOf(store: Store, feed: Feed, row: FeedRow, entityOf: EntityOf): Entry<FeedEntry> {
  const { position } = row;
  const entity = entityOf({ model: feed.model, id: row.id });
  const via = row.via ? entityOf(sourceIn(store, row)) : null;
  // The entity or its source may have been deleted since the row was read.
  if (!entity || via === undefined) return { position, item: undefined };
  return { position, item: { entity, at: readTime(position.at), via } };
}
