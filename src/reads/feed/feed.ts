import { checkClass, checkEntity, givenRowOf, modelOf } from '../../arguments/entities';
import { scopeOf } from '../../arguments/options';
import { connect, type Connected, managerOf, run, runForAnswers } from '../../connections/run';
import type { EntityModel, GivenRow, CallContext } from '../../model/store';
import { findQuery } from '../../orm/entities';
import { LazyList } from '../lists/lazy-list';
import { modelsOn } from '../lists/lists';
import type { Entry, ListSource } from '../lists/source';
import { createLoader, modelOfType, type Wanted } from '../load';
import { authorshipOf } from './authors';
import { type CheckedFeedOptions, FEED } from './options';
import { type Authorship, countFeed, type Feed, type FeedAnswer, selectFeed } from './statement';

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
      open: (context) =>
        feedSource(context, givenRowOf(context.store, me), modelOf(context.store, target), scope, options),
    };
  });
}

function feedSource(
  context: CallContext,
  me: GivenRow,
  model: EntityModel,
  scope: string,
  options: CheckedFeedOptions,
): ListSource<FeedEntry> {
  const { following, includeOwn = false, order = 'newest', relations } = options;
  if (relations) findQuery(managerOf(context), model, relations);
  const { names } = context.store;
  const authored = authorshipOf(context.store, me, model, options);
  const feed: Feed = {
    me,
    following:
      following === undefined ? undefined : { scope: following, models: sourceModels(context, authored) },
    includeOwn: includeOwn || following === undefined,
    model,
    scope,
    authored,
    since: options.since,
  };

  const toEntries = async (on: Connected, answers: FeedAnswer[]): Promise<Entry<FeedEntry>[]> => {
    const wanted = answers.flatMap(([id, , , viaType, viaId]): Wanted[] => [
      { model, id },
      ...(viaType === null ? [] : [{ model: modelOfType(on, viaType) as EntityModel, id: viaId as string }]),
    ]);
    const loaded = wanted.map(await createLoader(on, model, relations)(wanted));
    let next = 0;
    return answers.map(([, at, tiebreak, viaType]) => {
      const entity = loaded[next++];
      const via = viaType === null ? null : loaded[next++];
      return {
        position: [at, tiebreak],
        item: entity && via !== undefined ? { entity, at: new Date(at), via } : undefined,
      };
    });
  };

  return {
    identity: JSON.stringify([
      'feed',
      me.table.type,
      me.id,
      model.target.name,
      following,
      scope,
      order,
      feed.includeOwn,
      authored && {
        author: authored.author,
        postedAt: authored.postedAt,
        authors: authored.authors === me.table ? undefined : authored.authors.type,
      },
    ]),
    order,
    limit: options.limit,
    read: (slice) =>
      connect(context, 'read', async (on) => [
        await toEntries(on, await runForAnswers<FeedAnswer>(on, 'read', selectFeed(names, feed, slice))),
      ]),
    count: async () =>
      (await run<{ count: string }>(context, 'read', countFeed(names, feed))).map(({ count }) =>
        Number(count),
      ),
  };
}

/** The classes that a source can be of. An author counts even if it cannot favorite anything. */
function sourceModels(context: CallContext, authored: Authorship | undefined): EntityModel[] {
  const models = new Set(modelsOn(context, 'favoritor'));
  if (authored) models.add(modelOfType(context, authored.authors.type) as EntityModel);
  return [...models];
}
