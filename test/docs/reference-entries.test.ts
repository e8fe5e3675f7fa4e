import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import * as library from 'typeorm-favoritor';
import { Book, Post, User } from '../support/entities';
import { useWorld } from '../support/world';
import { read } from './snippets';

const { ALL_SCOPES, Favoritable, Favorite, Favoritor } = library;
const world = useWorld();

const entries = read('docs/reference.md')
  .split(/^(?=##)/m)
  .filter((text) => text.startsWith('### '))
  .map((text) => ({
    name: /^### `@?([\w.]+)\(/.exec(text)![1],
    hasExample: text.includes('```ts'),
    options: /^Options: (.*?)\.(?: |$)/m.exec(text)?.[1].match(/(?<=(?:^|, )`)[^`]+/g) ?? [],
  }));

@Entity()
@Favoritor({ cache: true })
@Favoritable({ cache: true })
class Both {
  @PrimaryGeneratedColumn() id!: number;
}

const functionsOf = (object: object) =>
  Object.getOwnPropertyNames(object).filter(
    (name) => name !== 'constructor' && typeof object[name] === 'function',
  );

test('every method and function has one entry, with an example', () => {
  const internal = [
    'Favorite',
    'FavoritorError',
    'Favorite.useDataSource',
    'Favorite.hasId',
    'Favorite.save',
    'row.assertValid',
  ];
  const names = [
    ...functionsOf(library),
    ...functionsOf(Both.prototype),
    ...functionsOf(Favorite).map((name) => `Favorite.${name}`),
    ...functionsOf(Favorite.prototype).map((name) => `row.${name}`),
    ...['list.count', 'list.page', 'list.query'],
  ];
  const documented = entries.filter(({ hasExample }) => hasExample).map(({ name }) => name);
  expect(documented.sort()).toEqual(names.filter((name) => !internal.includes(name)).sort());
});

/** Calls an entry's function with the given options, and otherwise with arguments that it accepts. */
async function call(name: string, options: object): Promise<unknown> {
  const [user, other] = await world.makeMany(User, 2);
  const builder = world.dataSource.manager.createQueryBuilder(Post, 'post');
  const argumentsOf: [RegExp, unknown[]][] = [
    [/^(all|mutual|blockers|blockedFavoritors|favoritors$|configure|row|list)/, []],
    [/Many$/, [[other]]],
    [/^setFavorites/, [Book, []]],
    [/(ByType|Feed|mostFavorited)$/, [User]],
    [/^(orderByFavorites|favoritesScore)/, [builder]],
    [/^(FavoritedBy|HasFavorited|BlockedBy|HasBlocked)/, [user, User]],
    [/^importFavorites/, [User, Book]],
    [/^mergeFavorites/, [user, other]],
    [/^verifyRef/, ['token', [User]]],
    [/^Favorite.inScope/, ['like']],
    [/^Favorite.recent/, [undefined]],
    [/^Favorite.(?!for)/, []],
    [/./, [other]],
  ];
  const [, args] = argumentsOf.find(([pattern]) => pattern.test(name))!;
  const owners = { Favorite, row: await user.favorite(other), list: user.allFavorited() };
  const [method, ownerName] = name.split('.').reverse();
  const owner = owners[ownerName] ?? (method in user ? user : library);
  return owner[method](...args, options);
}

// A decorator's options are checked only at initialize().
const calls = entries.filter(
  ({ name, options }) => options.length > 0 && !/^Favorit(or|able|esView)$/.test(name),
);

test.each(calls)('$name names the options that it takes', async ({ name, options }) => {
  const refusalOf = (given: object) =>
    call(name, given).then(
      () => '',
      ({ message }) => message,
    );
  const secret = name.endsWith('Ref') && { secret: 'x'.repeat(32) };
  const [, known] = /It takes: (.*)\./.exec(await refusalOf({ unknown: true, ...secret }))!;
  const takesAllScopes = known.includes('scope') && (await refusalOf({ scope: ALL_SCOPES })) === '';

  expect(options.toSorted()).toEqual(
    [...known.split(', '), ...(takesAllScopes ? ['scope: ALL_SCOPES'] : [])].sort(),
  );
});
