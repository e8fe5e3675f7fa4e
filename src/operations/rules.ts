import { type Metadata, validateMetadata } from '../arguments/metadata';
import { modelOf } from '../arguments/parties';
import { FavoritorError, invalidOption, notFound, show } from '../errors';
import { managerOf } from '../execution/run';
import type { Declaration } from '../model/declarations';
import { classOf } from '../model/row-ref';
import { type EntityModel, isSameRow, type Party, type Route } from '../model/store';
import type { WriteRequest } from '../sql/write';
import { loadEntities } from './load';

/** Favorites that a call wants to add. */
interface Addition {
  action: 'favorite' | 'toggle';
  favoritor: Party;
  favoritables: readonly Party[];
  scopes: readonly string[];
  metadata?: Metadata;
}

/** Holds an addition against its entities' rules, and gives the requests for it. Every adding method comes here. */
export async function admit(route: Route, addition: Addition): Promise<WriteRequest[]> {
  const { action, scopes, metadata } = addition;
  let parties = [addition.favoritor, ...addition.favoritables];
  if (parties.some(isOfUncertainClass)) parties = await loadRefs(route, parties, isOfUncertainClass);

  const rivals = new Map<EntityModel, (string[] | undefined)[]>();
  for (const { model } of parties.slice(1)) {
    if (rivals.has(model)) continue;
    rivals.set(model, rivalsIn(model, scopes));
    if (metadata?.value && model.rules.metadata) {
      await validateMetadata(metadata.value, model.rules.metadata, model.target.name);
    }
  }

  const [favoritor, ...all] = parties as [Party, ...Party[]];
  const favoritables = all.filter((favoritable) => !isSameRow(favoritor, favoritable));
  const guarded = favoritables.filter(({ model }) => model.rules.allow);
  if (guarded.length > 0) await askPermission(route, favoritor, guarded, scopes);

  return favoritables.flatMap((favoritable) =>
    scopes.map((scope, n): WriteRequest => {
      return {
        action,
        favoritor,
        favoritable,
        scope,
        rivals: rivals.get(favoritable.model)?.[n],
        data: metadata?.json,
      };
    }),
  );
}

/** A ref to a subclass may name a row of another, and a ref to their parent may name one with other rules. */
export function isOfUncertainClass({ entity, model }: Party): boolean {
  return !entity && (model.kinds !== undefined || model.table.hasRulesBySubclass);
}

/** Replaces the chosen refs with their entities. */
export async function loadRefs(
  route: Route,
  parties: Party[],
  chosen: (party: Party) => boolean,
): Promise<Party[]> {
  const refs = parties.filter(chosen);
  const entities = await loadEntities(route, 'primary', refs);
  const loaded = new Map(
    refs.map((ref, n): [Party, Party] => {
      const entity = entities[n];
      if (!entity) throw notFound(ref.model.target.name, ref.id);
      return [ref, { ...ref, entity, model: modelOf(route.store, classOf(entity)) }];
    }),
  );
  return parties.map((party) => loaded.get(party) ?? party);
}

/** For each scope, those that favoriting in it withdraws the pair from. Throws if the class refuses the scopes. */
export function rivalsIn(
  { rules, target }: EntityModel,
  scopes: readonly string[],
): (string[] | undefined)[] {
  return scopes.map((scope) => {
    if (rules.scopes && !rules.scopes.includes(scope)) {
      throw new FavoritorError(
        'INVALID_SCOPE',
        `${target.name} cannot be favorited in the scope ${show(scope)}. Its scopes are: ${rules.scopes.map(show).join(', ')}.`,
      );
    }
    const rivals = rivalsOf(rules, scope);
    const clash = rivals?.find((rival) => scopes.includes(rival));
    if (clash === undefined) return rivals;
    throw invalidOption(
      `On ${target.name}, ${show(scope)} and ${show(clash)} exclude each other. Put only one in "scopes".`,
    );
  });
}

function rivalsOf({ exclusive }: Declaration, scope: string): string[] | undefined {
  const rivals = exclusive
    ?.filter((group) => group.includes(scope))
    .flatMap((group) => group.filter((other) => other !== scope));
  return rivals?.length ? rivals : undefined;
}

async function askPermission(
  route: Route,
  asker: Party,
  guarded: Party[],
  scopes: readonly string[],
): Promise<void> {
  const [favoritor, ...favoritables] = (await loadRefs(
    route,
    [asker, ...guarded],
    ({ entity }) => !entity,
  )) as [Required<Party>, ...Required<Party>[]];
  const manager = managerOf(route);
  const asked = new Set<string>();
  // One at a time: a rule that queries would otherwise put a whole bulk call on the pool at once.
  for (const { entity, model, table, id } of favoritables) {
    if (asked.size === asked.add(`${table.rank} ${id}`).size) continue;
    for (const scope of scopes) {
      const answer: unknown = await model.rules.allow?.({
        favoritor: favoritor.entity,
        favoritable: entity,
        scope,
        manager,
      });
      if (answer === true) continue;
      throw new FavoritorError(
        'NOT_ALLOWED',
        `The "allow" rule of ${model.target.name} does not let ${favoritor.model.target.name} ${show(favoritor.id)} ` +
          `favorite ${model.target.name} ${show(id)} in the scope ${show(scope)}.`,
      );
    }
  }
}
