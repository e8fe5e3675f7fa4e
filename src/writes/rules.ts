import { modelOf } from '../arguments/entities';
import { type Metadata, validateMetadata } from '../arguments/metadata';
import { managerOf } from '../connections/run';
import { FavoritorError, invalidOption, notFound, show } from '../errors';
import type { Declaration } from '../model/declarations';
import { classOf } from '../model/row-ref';
import { type EntityModel, isSameRow, type GivenRow, type CallContext } from '../model/store';
import { loadEntities } from '../reads/load';
import type { WriteRequest } from './requests';

/** Favorites that a call wants to add. */
interface Addition {
  action: 'favorite' | 'toggle';
  favoritor: GivenRow;
  favoritables: readonly GivenRow[];
  scopes: readonly string[];
  metadata?: Metadata;
}

/** Holds an addition against its entities' rules, and gives the requests for it. Every adding method comes here. */
export async function admit(context: CallContext, addition: Addition): Promise<WriteRequest[]> {
  const { action, scopes, metadata } = addition;
  let givenRows = [addition.favoritor, ...addition.favoritables];
  if (givenRows.some(isOfUncertainClass)) givenRows = await loadRefs(context, givenRows, isOfUncertainClass);

  const rivals = new Map<EntityModel, (string[] | undefined)[]>();
  for (const { model } of givenRows.slice(1)) {
    if (rivals.has(model)) continue;
    rivals.set(model, rivalsIn(model, scopes));
    if (metadata?.value && model.rules.metadata) {
      await validateMetadata(metadata.value, model.rules.metadata, model.target.name);
    }
  }

  const [favoritor, ...all] = givenRows as [GivenRow, ...GivenRow[]];
  const favoritables = all.filter((favoritable) => !isSameRow(favoritor, favoritable));
  const guarded = favoritables.filter(({ model }) => model.rules.allow);
  if (guarded.length > 0) await askPermission(context, favoritor, guarded, scopes);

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
export function isOfUncertainClass({ entity, model }: GivenRow): boolean {
  return !entity && (model.kinds !== undefined || model.table.hasRulesBySubclass);
}

/** Replaces the chosen refs with their entities. */
export async function loadRefs(
  context: CallContext,
  givenRows: GivenRow[],
  chosen: (givenRow: GivenRow) => boolean,
): Promise<GivenRow[]> {
  const refs = givenRows.filter(chosen);
  const entities = await loadEntities(context, 'primary', refs);
  const loaded = new Map(
    refs.map((ref, n): [GivenRow, GivenRow] => {
      const entity = entities[n];
      if (!entity) throw notFound(ref.model.target.name, ref.id);
      return [ref, { ...ref, entity, model: modelOf(context.store, classOf(entity)) }];
    }),
  );
  return givenRows.map((givenRow) => loaded.get(givenRow) ?? givenRow);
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
  context: CallContext,
  asker: GivenRow,
  guarded: GivenRow[],
  scopes: readonly string[],
): Promise<void> {
  const [favoritor, ...favoritables] = (await loadRefs(
    context,
    [asker, ...guarded],
    ({ entity }) => !entity,
  )) as [Required<GivenRow>, ...Required<GivenRow>[]];
  const manager = managerOf(context);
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
