import {
  A_SCOPE,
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
import {
  declarationsOf,
  type EntityClass,
  type FavoritableOptions,
  type FavoritorOptions,
  rulesOf,
} from '../model/declarations';
import { ALL_SCOPES } from '../model/scope';
import { decoratorName, SIDES } from '../model/side';
import { isArray, isPlainObject } from '../model/values';

/** PostgreSQL keeps an index's expression in one row of its catalog, which a much longer sum does not fit. */
const MAX_INDEXED_SCOPES = 20;

function scopesIn(entry: unknown): unknown[] {
  return isWeights(entry) ? Object.keys(entry) : [entry];
}

const FUNCTION = [must('a function', (value) => typeof value === 'function')];

const FAVORITOR_OPTIONS: Checks<FavoritorOptions> = {
  cache: FLAG,
  hideCounters: FLAG,
  type: [must('text of 1 to 100 characters', isName)],
};

const FAVORITABLE_OPTIONS: Checks<FavoritableOptions> = {
  ...FAVORITOR_OPTIONS,
  rankBy: [
    must(
      `an array of scopes, or of objects of one or more finite numbers by scope, such as ['like', { up: 1, down: -1 }]`,
      isArrayOf((entry) => typeof entry === 'string' || entry === ALL_SCOPES || isWeights(entry)),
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
  }
  const { rankBy = [] } = rulesOf(target);
  if (rankBy.length > 0 && !declarationsOf(target, 'favoritable').some(({ cache }) => cache)) {
    throw invalidOption(
      `The option "rankBy" of @Favoritable() on ${target.name} needs "cache: true", since it indexes the counters.`,
    );
  }
}
