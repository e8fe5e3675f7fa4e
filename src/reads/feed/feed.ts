import { checkClass, checkEntity, givenRowOf, modelOf } from '../../arguments/entities';
import { scopeOf } from '../../arguments/options';
import { connect, type Connected } from '../../connections/run';
import type { EntityModel, GivenRow, Store } from '../../model/store';
import type { Relations } from '../../orm/entities';
import { LazyList } from '../lists/lazy-list';
import { type Entry, type ListSource, type Order, type Slice, stretchOf } from '../lists/source';
import { checkRelations, modelOfType, modelsOn, readWithEntities, type Wanted } from '../load';
import { type Authorship, authorshipOf } from './authors';
import { type CheckedFeedOptions, FEED } from './options';
import { countFeed, type Feed, type FeedRow, readFeedRow, selectFeed } from './statement';

export interface FeedEntry {
  entity: object;
  at: Date;
  via: object | null;
}

export function favoritesFeed(me: object, target: unknown, given: unknown): LazyList<FeedEntry> {
  return new LazyList(() => {
    checkEntity(me, 'favoritor');
    checkClass(target, 'favoritable');
    const options = FEED.check(given);
    const scope = scopeOf(options);
    return {
      options,
      subjects: [me, target],
      open: ({ store }) => feedSource(store, givenRowOf(store, me), modelOf(store, target), scope, options),
    };
  });
}

function feedSource(
  store: Store,
  me: GivenRow,
  model: EntityModel,
  scope: string,
  options: CheckedFeedOptions,
): ListSource<FeedEntry> {
  const { following, includeOwn = false, order = 'newest', limit, since, relations } = options;
  const authored = authorshipOf(store, me, model, options);
  const feed: Feed = {
    me,
    following:
      following === undefined ? undefined : { scope: following, models: sourceModels(store, authored) },
    includeOwn: includeOwn || following === undefined,
    model,
    scope,
    authored,
    since,
  };

  return {
    identity: identityOf(feed, order),
    order,
    limit,
    read: (context, slice) =>
      connect(context, 'read', async (on) => [stretchOf(await readFeed(on, feed, slice, relations), slice)]),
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
 * `since` is left out, so that a time which moves between requests does not void them.
 */
function identityOf({ me, model, following, scope, includeOwn, authored }: Feed, order: Order): string {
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

/** Reads the rows, and then loads their entities and the sources that favorited them. */
async function readFeed(
  on: Connected,
  feed: Feed,
  slice: Slice,
  relations: Relations,
): Promise<Entry<FeedEntry>[]> {
  const listedIn = ({ id }: FeedRow): Wanted => ({ model: feed.model, id });
  const sourceIn = ({ via }: FeedRow): Wanted | undefined => {
    const model = via && modelOfType(on.store, via.type);
    return model && { model, id: via.id };
  };

  const { rows, entityOf } = await readWithEntities(on, {
    select: (bind) => selectFeed(on.store.names, feed, slice, bind),
    prepare: false,
    readRow: readFeedRow,
    wantedIn: (row) => [listedIn(row), sourceIn(row)],
    main: feed.model,
    relations,
  });

  return rows.map((row) => {
    const { position } = row;
    const entity = entityOf(listedIn(row));
    const via = row.via ? entityOf(sourceIn(row)) : null;
    // The entity or its source may have been deleted since the rows were read.
    if (!entity || via === undefined) return { position, item: undefined };
    return { position, item: { entity, at: new Date(position.at), via } };
  });
}
