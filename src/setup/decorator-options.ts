import {
  A_SCOPE,
  ANY_SCOPE,
  type Checks,
  FLAG,
  isArrayOf,
  isCount,
  isName,
  isScope,
  isWeights,
  must,
  readOptions,
  SCOPES,
} from '../arguments/checks';
import { FavoritorError, invalidOption, show } from '../errors';
import { isNonEmpty } from '../model/collections';
import {
  declarationsOf,
  type EntityClass,
  type FavoritableOptions,
  type FavoritesViewOptions,
  type FavoritorOptions,
  rulesOf,
  viewOptionsOf,
} from '../model/declarations';
import { ALL_SCOPES } from '../model/scope';
import { decoratorName, SIDES } from '../model/side';
import { isArray, isPlainObject } from '../model/values';

/** PostgreSQL keeps an index's expression in one row of its catalog, which a much longer sum does not fit. */
const MAX_INDEXED_SCOPES = 20;

function scopesIn(entry: unknown): unknown[] {
  return isWeights(entry) ? Object.keys(entry) : [entry];
}

function isScopeOrWeights(entry: unknown): boolean {
  return typeof entry === 'string' || entry === ALL_SCOPES || isWeights(entry);
}

function isScopeOrWholeWeights(entry: unknown): boolean {
  return isWeights(entry) ? Object.values(entry).every(Number.isSafeInteger) : isScopeOrWeights(entry);
}

const FUNCTION = [must('a function', (value) => typeof value === 'function')];

const FAVORITOR_OPTIONS: Checks<FavoritorOptions> = {
  cache: FLAG,
  hideCounters: FLAG,
  countColumns: [
    must(
      `an object with a scope or whole weights for each property, such as { likeCount: 'like', points: { up: 1, down: -1 } }`,
      (columns) => isPlainObject(columns) && Object.values(columns).every(isScopeOrWholeWeights),
    ),
    must(
      `an object that names each scope as ${A_SCOPE}, and not as ALL_SCOPES`,
      (columns) =>
        Object.values(columns as object)
          .flatMap(scopesIn)
          .every(isScope),
      'INVALID_SCOPE',
    ),
  ],
  type: [must('text of 1 to 100 characters', isName)],
};

const FAVORITABLE_OPTIONS: Checks<FavoritableOptions> = {
  ...FAVORITOR_OPTIONS,
  rankBy: [
    must(
      `an array of scopes, or of objects of one or more finite numbers by scope, such as ['like', { up: 1, down: -1 }]`,
      isArrayOf(isScopeOrWeights),
    ),
    must(
      `an array that names each scope as ${A_SCOPE}, and not as ALL_SCOPES`,
      isArrayOf((entry) => scopesIn(entry).every(isScope)),
      'INVALID_SCOPE',
    ),
    must(
      `an array whose weights have at most ${MAX_INDEXED_SCOPES} scopes each`,
      isArrayOf((entry) => scopesIn(entry).length <= MAX_INDEXED_SCOPES),
    ),
  ],
  scopes: SCOPES,
  exclusive: [
    must(
      `an array of groups, such as [['up', 'down']]`,
      (groups) => isArray(groups) && groups.every(isArray),
    ),
    must(
      `groups of scopes, each ${A_SCOPE}`,
      (groups) => (groups as unknown[]).every(isArrayOf(isScope)),
      'INVALID_SCOPE',
    ),
  ],
  exclusivePrefixes: [
    must(
      `an array of texts of up to 100 characters, such as ['reaction:']`,
      isArrayOf((prefix) => prefix === '' || isName(prefix)),
    ),
  ],
  max: [
    must(
      'an object of whole numbers from 1 up by scope, such as { pin: 3 }',
      (max) => isPlainObject(max) && Object.values(max).every(isCount),
    ),
    must(
      `an object with scopes as keys, each ${A_SCOPE}`,
      (max) => Reflect.ownKeys(max as object).every(isScope),
      'INVALID_SCOPE',
    ),
  ],
  allow: FUNCTION,
  metadata: FUNCTION,
};

/** Refuses wrong options of `@Favoritor()` and `@Favoritable()`, on the class and on its ancestors. */
export function checkDeclarations(target: EntityClass): void {
  for (const side of SIDES) {
    const owner = `${decoratorName(side)}() on ${target.name}`;
    let scopes: readonly string[] | undefined;
    for (const declaration of declarationsOf(target, side)) {
      const { max = {}, ...own }: FavoritableOptions =
        side === 'favoritor'
          ? readOptions<FavoritorOptions>(owner, FAVORITOR_OPTIONS, declaration)
          : readOptions<FavoritableOptions>(owner, FAVORITABLE_OPTIONS, declaration);
      if (Object.hasOwn(declaration, 'scopes')) scopes = own.scopes;
      // A misspelt scope would leave the real one without a limit.
      const unknown = Object.keys(max).find((scope) => scopes?.includes(scope) === false);
      if (unknown !== undefined) {
        throw new FavoritorError(
          'INVALID_SCOPE',
          `The option "max" of ${owner} names ${show(unknown)}, which is not among its "scopes".`,
        );
      }
    }
    const { rankBy = [], countColumns = {} } = rulesOf(target, side);
    if (declarationsOf(target, side).some(({ cache }) => cache)) continue;
    const needsCache = (option: string, use: string): FavoritorError =>
      invalidOption(`The option "${option}" of ${owner} needs "cache: true", since it ${use} the counters.`);
    if (rankBy.length > 0) throw needsCache('rankBy', 'indexes');
    if (Object.keys(countColumns).length > 0) throw needsCache('countColumns', 'follows');
  }
}

const RELATION = [must('the name of a @ManyToOne relation', (name) => typeof name === 'string')];

const VIEW_OPTIONS: Checks<FavoritesViewOptions> = {
  favoritor: RELATION,
  favoritable: RELATION,
  scope: ANY_SCOPE,
  scopes: [...SCOPES, must('an array of one or more scopes', (scopes) => isNonEmpty(scopes as unknown[]))],
  fromMetadata: [
    must(
      'an array of property names',
      isArrayOf((name) => typeof name === 'string'),
    ),
  ],
};

/** The options of `@FavoritesView()` on a class. setup/views.ts checks the names that they hold. */
export function readViewOptions(target: EntityClass): Partial<FavoritesViewOptions> {
  const owner = `@FavoritesView() on ${target.name}`;
  const options = readOptions<FavoritesViewOptions>(owner, VIEW_OPTIONS, viewOptionsOf(target));
  if (options.scope !== undefined && options.scopes)
    throw invalidOption(`${owner} takes "scope" or "scopes", not both.`);
  return options;
}
