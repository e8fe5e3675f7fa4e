import {
  A_SCOPE,
  checkAgainst,
  IfGiven,
  IsFlag,
  IsFunction,
  IsName,
  isScope,
  isScopeList,
  Must,
  optionNames,
} from '../arguments/constraints';
import { isArray, isPlainObject } from '../model/values';
import { isLimit, isWeights } from '../arguments/options';
import { FavoritorError, invalidOption, show } from '../errors';
import {
  declarationsOf,
  type EntityClass,
  type FavoritableOptions,
  type FavoritorOptions,
  rulesOf,
} from '../model/declarations';
import { ALL_SCOPES, NAME_PATTERN } from '../model/scope';
import { decoratorName, SIDES } from '../model/side';

/** PostgreSQL keeps an index's expression in one row of its catalog, which a much longer sum does not fit. */
const MAX_INDEXED_SCOPES = 20;

/** A test of each member of an array. Spreading turns the holes of a sparse one into `undefined`, which is refused. */
function eachEntry(test: (entry: unknown) => boolean): (value: unknown) => boolean {
  return (value) => isArray(value) && [...value].every(test);
}

function scopesIn(entry: unknown): unknown[] {
  return isWeights(entry) ? Object.keys(entry) : [entry];
}

class DecoratorOptions {
  @IfGiven()
  @IsFlag()
  cache?: boolean;

  @IfGiven()
  @IsFlag()
  hideCounters?: boolean;

  @IfGiven()
  @IsName()
  type?: string;

  @IfGiven()
  @Must(
    `an array whose weights have at most ${MAX_INDEXED_SCOPES} scopes each`,
    eachEntry((entry) => scopesIn(entry).length <= MAX_INDEXED_SCOPES),
  )
  @Must(
    `an array that names each scope as ${A_SCOPE}, and not as ALL_SCOPES`,
    eachEntry((entry) => scopesIn(entry).every(isScope)),
    'INVALID_SCOPE',
  )
  @Must(
    `an array of scopes, or of objects of one or more finite numbers by scope, such as ['like', { up: 1, down: -1 }]`,
    eachEntry((entry) => typeof entry === 'string' || entry === ALL_SCOPES || isWeights(entry)),
  )
  rankBy?: unknown[];

  @IfGiven()
  @Must(`an array of scopes, each ${A_SCOPE}`, isScopeList, 'INVALID_SCOPE')
  @Must('an array of scopes', Array.isArray)
  scopes?: string[];

  @IfGiven()
  @Must(
    `groups of scopes, each ${A_SCOPE}`,
    (groups) => Array.isArray(groups) && groups.every(isScopeList),
    'INVALID_SCOPE',
  )
  @Must(
    `an array of groups, such as [['up', 'down']]`,
    (groups) => Array.isArray(groups) && groups.every(Array.isArray),
  )
  exclusive?: string[][];

  @IfGiven()
  @Must(
    `an array of texts of up to 100 characters, such as ['reaction:']`,
    eachEntry((prefix) => prefix === '' || (typeof prefix === 'string' && NAME_PATTERN.test(prefix))),
  )
  exclusivePrefixes?: string[];

  @IfGiven()
  @Must(
    `an object with scopes as keys, each ${A_SCOPE}`,
    (max) => isPlainObject(max) && isScopeList(Reflect.ownKeys(max)),
    'INVALID_SCOPE',
  )
  @Must(
    'an object of whole numbers from 1 up by scope, such as { pin: 3 }',
    (max) => isPlainObject(max) && Object.values(max).every(isLimit),
  )
  max?: Record<string, number>;

  @IfGiven()
  @IsFunction()
  allow?: unknown;

  @IfGiven()
  @IsFunction()
  metadata?: unknown;
}

const OPTIONS_BY_SIDE = {
  favoritor: optionNames<FavoritorOptions>({ cache: true, hideCounters: true, type: true }),
  favoritable: optionNames<FavoritableOptions>({
    cache: true,
    hideCounters: true,
    type: true,
    rankBy: true,
    scopes: true,
    exclusive: true,
    exclusivePrefixes: true,
    max: true,
    allow: true,
    metadata: true,
  }),
};

/** Refuses wrong options of `@Favoritor()` and `@Favoritable()`, on the class and on its ancestors. */
export function checkDeclarations(target: EntityClass): void {
  for (const side of SIDES) {
    const owner = `${decoratorName(side)}() on ${target.name}`;
    let scopes: string[] | undefined;
    for (const declaration of declarationsOf(target, side)) {
      const { max = {}, ...own } = checkAgainst(DecoratorOptions, OPTIONS_BY_SIDE[side], declaration, owner);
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
