import {
  A_SCOPE,
  checkAgainst,
  IfGiven,
  IsFlag,
  IsFunction,
  IsName,
  isScopeList,
  Must,
  optionNames,
} from '../arguments/constraints';
import {
  declarationsOf,
  type EntityClass,
  type FavoritableOptions,
  type FavoritorOptions,
} from '../model/declarations';
import { decoratorName, SIDES } from '../model/side';

class DecoratorOptions {
  @IfGiven()
  @IsFlag()
  cache?: boolean;

  @IfGiven()
  @IsName()
  type?: string;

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
  @IsFunction()
  allow?: unknown;

  @IfGiven()
  @IsFunction()
  metadata?: unknown;
}

const OPTIONS_BY_SIDE = {
  favoritor: optionNames<FavoritorOptions>({ cache: true, type: true }),
  favoritable: optionNames<FavoritableOptions>({
    cache: true,
    type: true,
    scopes: true,
    exclusive: true,
    allow: true,
    metadata: true,
  }),
};

/** Refuses wrong options of `@Favoritor()` and `@Favoritable()`, on the class and on its ancestors. */
export function checkDeclarations(target: EntityClass): void {
  for (const side of SIDES) {
    const owner = `${decoratorName(side)}() on ${target.name}`;
    for (const declaration of declarationsOf(target, side)) {
      checkAgainst(DecoratorOptions, OPTIONS_BY_SIDE[side], declaration, owner);
    }
  }
}
