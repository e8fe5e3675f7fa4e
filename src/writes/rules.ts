import { modelOf } from '../arguments/entities';
import { type Metadata, validateMetadata } from '../arguments/metadata';
import { warnOfSlowRule } from '../connections/long-waits';
import { runAsRule } from '../connections/rule-scope';
import { managerOf } from '../connections/run';
import { FavoritorError, invalidOption, notFound, show } from '../errors';
import { type AllowContext, classOf, type Declaration } from '../model/declarations';
import {
  type CallContext,
  type EntityModel,
  type GivenRow,
  isSameRow,
  type MaxRule,
  rowKey,
  type Store,
} from '../model/store';
import { loadEntities } from '../reads/load';
import type { FavoriteKey } from '../sql/columns';
import type { WriteRequest } from '../sql/functions/write-request';

interface Rows {
  favoritor: GivenRow;
  favoritables: readonly GivenRow[];
}

/** What a call may give its favorites. */
export interface Details {
  metadata?: Metadata;
  createdAt?: Date;
}

/** Favorites that a call wants to add. */
interface Addition extends Rows, Details {
  action: 'favorite' | 'toggle';
  scopes: readonly string[];
}

/**
 * Checks an addition against the rules of `@Favoritable()`, and gives its requests. Every method that adds favorites
 * comes here. An entity cannot favorite itself, so that pair gets no request.
 */
export async function allowedRequests(context: CallContext, addition: Addition): Promise<WriteRequest[]> {
  const { action, scopes, metadata, createdAt } = addition;
  const { favoritor, favoritables } =
    isOfUncertainClass(addition.favoritor) || addition.favoritables.some(isOfUncertainClass)
      ? await withTrueClasses(context, addition)
      : addition;

  const scopesByModel = new Map<EntityModel, CheckedScope[]>();
  for (const { model } of favoritables) {
    if (scopesByModel.has(model)) continue;
    scopesByModel.set(
      model,
      checkScopes(model, scopes).map((checked) => ({
        ...checked,
        maxRule: maxRuleOf(context.store, model, checked.scope),
      })),
    );
    if (metadata?.value && model.rules.metadata) {
      await validateMetadata(metadata.value, model.rules.metadata, model.target.name);
    }
  }

  const others = favoritables.filter((favoritable) => !isSameRow(favoritor, favoritable));
  const withAllowRule = others.filter(({ model }) => model.rules.allow);
  if (withAllowRule.length > 0)
    await runAsRule(() => askAllow(context, { favoritor, favoritables: withAllowRule }, scopes));

  const requests: WriteRequest[] = [];
  for (const favoritable of others) {
    for (const { scope, excludedScopes, excludedPrefixes, maxRule } of scopesByModel.get(favoritable.model) ??
      []) {
      requests.push({
        action,
        favoritor,
        favoritable,
        scope,
        excludedScopes,
        excludedPrefixes,
        maxRule,
        data: metadata?.json,
        createdAt,
      });
    }
  }
  return requests;
}

/**
 * Whether this is a ref whose row has to be loaded to learn its class. Where classes share a table, a ref to one
 * subclass may name a row of another, and a ref to their parent may name a row whose subclass has other rules.
 */
export function isOfUncertainClass({ entity, model }: GivenRow): boolean {
  return !entity && (model.discriminatorValues !== undefined || model.table.hasRulesBySubclass);
}

/** Loads the refs of uncertain class. Refuses one that names no row of its class. */
export async function withTrueClasses(
  context: CallContext,
  { favoritor, favoritables }: Rows,
): Promise<Rows> {
  const loaded = await loadRefs(context, [favoritor, ...favoritables].filter(isOfUncertainClass));
  const resolve = (row: GivenRow): GivenRow =>
    isOfUncertainClass(row) ? withEntity(context, row, loaded) : row;
  return { favoritor: resolve(favoritor), favoritables: favoritables.map(resolve) };
}

/** Each ref's entity, or `undefined` if it has none. */
type LoadedRefs = ReadonlyMap<GivenRow, object | undefined>;

async function loadRefs(context: CallContext, refs: readonly GivenRow[]): Promise<LoadedRefs> {
  const entities = await loadEntities(context, 'primary', refs);
  return new Map(refs.map((ref, n) => [ref, entities[n]]));
}

/** The row with the entity that the caller gave, or else with the one that was loaded and its class. */
function withEntity({ store }: CallContext, row: GivenRow, loaded: LoadedRefs): Required<GivenRow> {
  if (row.entity) return { ...row, entity: row.entity };
  const entity = loaded.get(row);
  if (!entity) throw notFound(row.model.target.name, row.id);
  return { ...row, entity, model: modelOf(store, classOf(entity)) };
}

type CheckedScope = Pick<WriteRequest, 'scope' | 'excludedScopes' | 'excludedPrefixes' | 'maxRule'>;

/** Checks the rules `scopes`, `exclusive` and `exclusivePrefixes`, and gives each scope with what it excludes. */
export function checkScopes({ rules, target }: EntityModel, scopes: readonly string[]): CheckedScope[] {
  return scopes.map((scope) => {
    if (rules.scopes && !rules.scopes.includes(scope)) {
      throw new FavoritorError(
        'INVALID_SCOPE',
        `${target.name} cannot be favorited in the scope ${show(scope)}. Its scopes are: ${rules.scopes.map(show).join(', ')}.`,
      );
    }
    const excludedScopes = scopesExcludedBy(scope, rules);
    const excludedPrefixes = prefixesOf(scope, rules);
    const isRival = (other: string): boolean | undefined =>
      excludedScopes?.includes(other) === true ||
      excludedPrefixes?.some((prefix) => other.startsWith(prefix));
    const clash = scopes.find((other) => other !== scope && isRival(other));
    if (clash !== undefined) {
      throw invalidOption(
        `On ${target.name}, ${show(scope)} and ${show(clash)} exclude each other. Put only one in "scopes".`,
      );
    }
    return { scope, excludedScopes, excludedPrefixes };
  });
}

function scopesExcludedBy(scope: string, { exclusive }: Declaration): string[] | undefined {
  const excluded = exclusive
    ?.filter((group) => group.includes(scope))
    .flatMap((group) => group.filter((other) => other !== scope));
  return excluded?.length ? excluded : undefined;
}

function prefixesOf(scope: string, { exclusivePrefixes }: Declaration): string[] | undefined {
  const prefixes = exclusivePrefixes?.filter((prefix) => scope.startsWith(prefix));
  return prefixes?.length ? prefixes : undefined;
}

function maxRuleOf({ maxRules }: Store, model: EntityModel, scope: string): MaxRule | undefined {
  return maxRules.find((maxRule) => maxRule.scope === scope && maxRule.models.includes(model));
}

/** The refusal of a call that the write function found to be over a `max`. `key` is that of one of its requests. */
export function overMax(requests: readonly WriteRequest[], key: FavoriteKey): FavoritorError {
  const { favoritor, favoritable, scope, maxRule } = requests.find(
    ({ favoritable: { table, id }, scope, maxRule }) =>
      maxRule && table.type === key.favoritableType && id === key.favoritableId && scope === key.scope,
  ) as Required<WriteRequest>;
  return new FavoritorError(
    'NOT_ALLOWED',
    `${favoritor.model.target.name} ${show(favoritor.id)} would have more favorites in the scope ${show(scope)} ` +
      `than the ${maxRule.max} that the "max" rule of ${favoritable.model.target.name} allows. Remove one first.`,
  );
}

/**
 * Asks `allow` once about each pair and scope. It asks one at a time, since a rule that runs a query would otherwise
 * put a query for every pair of a bulk call on the pool at once.
 */
async function askAllow(context: CallContext, rows: Rows, scopes: readonly string[]): Promise<void> {
  const refs = [rows.favoritor, ...rows.favoritables].filter(({ entity }) => !entity);
  const loaded = await loadRefs(context, refs);
  const favoritor = withEntity(context, rows.favoritor, loaded);
  const favoritables = rows.favoritables.map((row) => withEntity(context, row, loaded));
  const manager = managerOf(context);
  const asked = new Set<string>();
  for (const { entity, model, table, id } of favoritables) {
    const key = rowKey(table.type, id);
    if (asked.has(key)) continue;
    asked.add(key);
    for (const scope of scopes) {
      const question = { favoritor: favoritor.entity, favoritable: entity, scope, manager };
      if ((await answerOf(context.store, model, question)) === true) continue;
      throw new FavoritorError(
        'NOT_ALLOWED',
        `The "allow" rule of ${model.target.name} does not let ${favoritor.model.target.name} ${show(favoritor.id)} ` +
          `favorite ${model.target.name} ${show(id)} in the scope ${show(scope)}.`,
      );
    }
  }
}

async function answerOf(
  store: Store,
  model: EntityModel,
  question: AllowContext<object, object>,
): Promise<unknown> {
  const cancelWarning = warnOfSlowRule(store, model.target.name);
  try {
    return await model.rules.allow?.(question);
  } finally {
    cancelWarning();
  }
}
