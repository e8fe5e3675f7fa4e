import { type CallOptions } from '../arguments/options';
import { invalidOption, show } from '../errors';
import { connect, managerOf, run, runForAnswers } from '../execution/run';
import type { EntityModel, Party, Route } from '../model/store';
import { findColumn, findQuery } from '../orm/entities';
import { keyTypeOf } from '../model/keys';
import { countFeed, type Feed, type FeedAnswer, selectFeed } from '../sql/feed';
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
  const feed: Feed = {
    me,
    following:
      following === undefined ? undefined : { scope: following, models: modelsOn(route, 'favoritor') },
    includeOwn: includeOwn || following === undefined,
    model,
    scope,
    authored: authorship(route, me, model, options),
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
      feed.authored,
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

function authorship(
  { store }: Route,
  me: Party,
  model: EntityModel,
  { author, postedAt }: CallOptions,
): Feed['authored'] {
  if (author === undefined && postedAt === undefined) return undefined;
  if (author === undefined || postedAt === undefined) {
    throw invalidOption('favoritesFeed takes the options "author" and "postedAt" together, or neither.');
  }
  const column = (
    option: string,
    property: string,
    holding: string,
    suits: (type: string) => boolean,
  ): string => {
    const found = findColumn(store.dataSource, model, property);
    if (found && suits(found.type)) return found.name;
    throw invalidOption(
      `The option "${option}" must name a column of ${model.target.name} that holds ${holding}, and ${show(property)} does not.`,
    );
  };
  return {
    author: column('author', author, `the id of a ${me.model.target.name}`, (type) => {
      return keyTypeOf(type, undefined)?.family === me.table.keyType.family;
    }),
    postedAt: column(
      'postedAt',
      postedAt,
      'a date or time',
      (type) => type === 'date' || type.startsWith('timestamp'),
    ),
  };
}
