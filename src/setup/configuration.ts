import { Matches } from 'class-validator';
import {
  A_SCOPE,
  assertValid,
  gather,
  IfGiven,
  IsFlag,
  IsFunction,
  IsName,
  IsScope,
  isScopeList,
  Must,
  saying,
} from '../arguments/constraints';
import { declarationsOf, type EntityClass } from '../model/declarations';
import type { FavoritesConfig } from '../model/settings';
import { decoratorName, SIDES } from '../model/side';

class Config {
  @IfGiven()
  @IsScope()
  defaultScope?: string;

  @IfGiven()
  @Must('a name of at most 63 bytes', (value) => Buffer.byteLength(value as string) <= 63)
  @Matches(/^[^.\p{Cc}\p{Cs}]+$/u, saying('a table name without dots or control characters'))
  table?: string;

  @IfGiven()
  @Must('a function or null', (value) => value === null || typeof value === 'function')
  manager?: FavoritesConfig['manager'];

  @IfGiven()
  @IsFlag()
  preparedStatements?: boolean;

  @IfGiven()
  @IsFlag()
  broadcast?: boolean;
}

export function checkConfig(given: unknown): FavoritesConfig {
  const owner = 'configureFavorites';
  return assertValid(
    gather(Config, ['defaultScope', 'table', 'manager', 'preparedStatements', 'broadcast'], given, owner),
    owner,
  );
}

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
    (groups) => (groups as unknown[]).every(isScopeList),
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

const DECORATOR_OPTIONS = {
  favoritor: ['cache', 'type'],
  favoritable: ['cache', 'type', 'scopes', 'exclusive', 'allow', 'metadata'],
} as const;

export function checkDeclarations(target: EntityClass): void {
  for (const side of SIDES) {
    const owner = `${decoratorName(side)}() on ${target.name}`;
    for (const declaration of declarationsOf(target, side)) {
      assertValid(gather(DecoratorOptions, DECORATOR_OPTIONS[side], declaration, owner), owner);
    }
  }
}
