import { type CallOptions } from '../arguments/options';
import { connect, managerOf, run, runForAnswers } from '../execution/run';
import type { EntityModel, Party, Route } from '../model/store';
import { findQuery } from '../orm/entities';
import { type Authorship, countFeed, type Feed, type FeedAnswer, selectFeed } from '../sql/feed';
import { authorshipOf } from './feed-authors';
import type { Entry, ListSource } from './list-source';
import { modelsOn } from './lists';
import { loadEntities, modelOfType, type Wanted } from './load';

interface FeedEntry {
  entity: object;
  at: Date;
  via: object | null;
}

export function feedSource(
  route: Route,
  me: Party,
  model: EntityModel,
  scope: string,
  options: CallOptions,
): ListSource<FeedEntry> {
  const { following, includeOwn = false, order = 'newest', relations } = options;
  if (relations) findQuery(managerOf(route), model, relations);
  const { names } = route.store;
  const authored = authorshipOf(route.store, me, model, options);
  const feed: Feed = {
    me,
    following:
      following === undefined ? undefined : { scope: following, models: sourceModels(route, authored) },
    includeOwn: includeOwn || following === undefined,
    model,
    scope,
    authored,
    since: options.since,
  };

  const toEntries = async (on: Route, answers: FeedAnswer[]): Promise<Entry<FeedEntry>[]> => {
    const wanted = answers.flatMap(([id, , , viaType, viaId]): Wanted[] => [
      { model, id },
      ...(viaType === null ? [] : [{ model: modelOfType(on, viaType) as EntityModel, id: viaId as string }]),
    ]);
    const loaded = await loadEntities(on, 'read', wanted, { of: model, relations });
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
      connect(route, 'read', async (on) => [
        await toEntries(on, await runForAnswers<FeedAnswer>(on, 'read', selectFeed(names, feed, slice))),
      ]),
    count: async () =>
      (await run<{ count: string }>(route, 'read', countFeed(names, feed))).map(({ count }) => Number(count)),
  };
}

/** The classes that a source can be of. An author counts even if it cannot favorite anything. */
function sourceModels(route: Route, authored: Authorship | undefined): EntityModel[] {
  const models = new Set(modelsOn(route, 'favoritor'));
  if (authored) models.add(modelOfType(route, authored.authors.type) as EntityModel);
  return [...models];
}
