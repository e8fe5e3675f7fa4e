import {
  ALL_SCOPES,
  configureFavorites,
  FavoritorError,
  mostFavorited,
  onFavoriteChange,
  ref,
} from 'typeorm-favoritor';
import { Book, Bot, Team, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';

const world = useWorld();
let user: any;
let book: any;

beforeEach(async () => {
  user = await world.make(User);
  book = await world.make(Book);
});

/** The call must reject rather than throw, and without a word to the database. */
async function refusedAtOnce(call: () => PromiseLike<unknown>, code: string, message?: RegExp) {
  expect(await statementsOf(world.dataSource, () => expectRefusal(call(), code, message))).toEqual([]);
}

test('a refusal is a FavoritorError', async () => {
  const error = await user.favorite(null).catch((caught: unknown) => caught);
  expect(error).toBeInstanceOf(FavoritorError);
  expect(error).toBeInstanceOf(Error);
});

describe.each([
  [null],
  [undefined],
  [7],
  ['Book:1'],
  [{ id: 1 }],
  [[]],
  [Object.create(Object.create(null))],
  [new Date(0)],
])('%p', (wrong) => {
  test('is not an entity or a class', async () => {
    for (const name of [
      'favorite',
      'unfavorite',
      'toggleFavorite',
      'hasFavorited',
      'blockedBy',
      'favoritedByType',
      'favoritesFeed',
    ]) {
      await refusedAtOnce(() => user[name](wrong), 'NOT_FAVORITABLE', /@Favoritable\(\)/);
    }
    for (const name of ['block', 'unblock', 'favoritedBy', 'hasBlocked', 'favoritorsByType']) {
      await refusedAtOnce(() => book[name](wrong), 'NOT_FAVORITOR', /@Favoritor\(\)/);
    }
    await refusedAtOnce(() => mostFavorited(wrong as any), 'NOT_FAVORITABLE');
  });
});

test('an entity of the wrong side, a class for an entity and an entity for a class are refused', async () => {
  await refusedAtOnce(() => user.favorite(ref(Team, 1)), 'NOT_FAVORITABLE', /a ref to the class Team/);
  await refusedAtOnce(() => user.favorite(Book), 'NOT_FAVORITABLE');
  await refusedAtOnce(() => user.favoritedByType(book), 'NOT_FAVORITABLE');
  await refusedAtOnce(() => user.favorite({ ...book }), 'NOT_FAVORITABLE', /ref\(Class, id\)/);
});

test('a method that has lost its receiver says so', async () => {
  const { favorite, allFavorites } = user;
  await refusedAtOnce(() => favorite(book), 'NOT_FAVORITOR');
  await refusedAtOnce(() => allFavorites(), 'NOT_FAVORITOR');
});

describe('ids', () => {
  test.each([['1'], ['001'], [1n]])('%p is the integer 1', async (id) => {
    expect(await user.favorite(ref(Book, id))).toMatchObject({ favoritableId: '1' });
    expect(await user.hasFavorited(book)).toBe(true);
  });

  test('a uuid may be in upper case', async () => {
    const bot = await world.make(Bot);
    expect(await user.favorite(ref(Bot, bot.id.toUpperCase()))).toMatchObject({ favoritableId: bot.id });
  });

  test.each([
    [''],
    [' 1'],
    ['1\n'],
    ['1.0'],
    ['1e3'],
    ['0x1'],
    ['१'],
    ['1 OR 1=1'],
    ['2147483648'],
    [-2147483649],
    [1.5],
    [NaN],
    [true],
    [['1']],
    [{}],
    [null],
    [undefined],
  ])('%p is no integer id', async (id) => {
    await refusedAtOnce(() => user.favorite(ref(Book, id as any)), 'INVALID_ID', /Book/);
    await refusedAtOnce(() => ref(Book, id as any).favoritors(), 'INVALID_ID');
    await refusedAtOnce(() => user.setFavorites(Book, [id]), 'INVALID_ID');
  });

  test('an unsaved entity and a malformed uuid are refused', async () => {
    await refusedAtOnce(() => new User().favorite(book), 'INVALID_ID', /Save it first/);
    await refusedAtOnce(() => user.hasFavorited(ref(Bot, '1234')), 'INVALID_ID', /uuid/);
    await refusedAtOnce(() => user.favorite(ref(Book, '9'.repeat(1e6))), 'INVALID_ID', /^.{0,200}$/);
  });
});

describe('scopes', () => {
  test.each([
    [''],
    ['*'],
    ['x'.repeat(101)],
    ['a\0b'],
    ['\ud800'],
    [null],
    [7],
    [['a']],
    [Symbol('ALL_SCOPES')],
  ])('%p is invalid', async (scope) => {
    await refusedAtOnce(() => user.favorite(book, { scope }), 'INVALID_SCOPE');
    await refusedAtOnce(() => book.favoritors({ scopes: ['a', scope] }), 'INVALID_SCOPE');
    await expectRefusal(() => configureFavorites({ defaultScope: scope as string }), 'INVALID_SCOPE');
  });

  test('ALL_SCOPES is refused where it has no meaning', async () => {
    const options = { scope: ALL_SCOPES };
    await refusedAtOnce(() => user.favorite(book, options), 'INVALID_SCOPE', /ALL_SCOPES/);
    await refusedAtOnce(() => user.toggleFavorite(book, options), 'INVALID_SCOPE');
    await refusedAtOnce(() => user.unfavoriteMany([book], options), 'INVALID_SCOPE');
    await refusedAtOnce(() => user.hasFavorited(book, { scopes: [ALL_SCOPES] }), 'INVALID_SCOPE');
  });
});

describe('options', () => {
  test.each([
    ['follow'],
    [null],
    [[]],
    [{ scop: 'a' }],
    [{ limit: 1 }],
    [{ scope: 'a', scopes: ['b'] }],
    [{ scopes: 'a' }],
    [{ manager: {} }],
    [{ manager: null }],
  ])('%p do not suit favorite', (options) =>
    refusedAtOnce(() => user.favorite(book, options), 'INVALID_OPTION'),
  );

  test.each([['2020-01-01'], [0], [null], [new Date(NaN)], [new Date(-8e15)], [new Date(8e15)]])(
    '%p is no createdAt',
    (createdAt) =>
      refusedAtOnce(() => user.favorite(book, { createdAt }), 'INVALID_OPTION', /"createdAt".*valid Date/),
  );

  test.each([
    [{ limit: 0 }],
    [{ limit: 1.5 }],
    [{ limit: '5' }],
    [{ order: 'ASC' }],
    [{ since: '2020' }],
    [{ since: new Date(NaN) }],
    [{ since: new Date(8e15) }],
    [{ relations: {} }],
  ])('%p do not suit a list of mixed types', (options) =>
    refusedAtOnce(() => user.allFavorited(options), 'INVALID_OPTION', new RegExp(Object.keys(options)[0]!)),
  );

  test('a data source or a repository is not a manager', async () => {
    for (const manager of [world.dataSource, world.dataSource.getRepository(Book)]) {
      await refusedAtOnce(() => user.favorite(book, { manager }), 'INVALID_OPTION', /EntityManager/);
    }
  });

  test('methods without a counterpart in the gem take no "scopes", and bulk calls only arrays', async () => {
    await refusedAtOnce(() => user.toggleFavorite(book, { scopes: ['a'] }), 'INVALID_OPTION');
    await refusedAtOnce(() => user.favoriteMany(book), 'INVALID_OPTION', /array/);
    await refusedAtOnce(() => user.setFavorites(Book, '12'), 'INVALID_OPTION', /array/);
  });

  test('configureFavorites changes nothing if one value is wrong', async () => {
    for (const wrong of [
      { table: '' },
      { table: 'a.b' },
      { table: 'x'.repeat(64) },
      { broadcast: 'yes' },
      { manager: 1 },
      { cache: true },
    ]) {
      await expectRefusal(
        () => configureFavorites({ defaultScope: 'changed', ...(wrong as any) }),
        'INVALID_OPTION',
      );
    }
    expect((await user.favorite(book)).scope).toBe('favorite');
  });

  test('onFavoriteChange takes a data source and a function', async () => {
    await refusedAtOnce(() => onFavoriteChange(world.dataSource.manager as any, () => {}), 'INVALID_OPTION');
    await refusedAtOnce(() => onFavoriteChange(world.dataSource, 'log' as any), 'INVALID_OPTION');
  });
});

describe('metadata', () => {
  const cycle: any = {};
  cycle.self = cycle;

  test.each([
    ['text'],
    [[1]],
    [new Map()],
    [{ a: 1n }],
    [{ a: NaN }],
    [{ a: () => 1 }],
    [{ a: [undefined] }],
    [{ a: new Set() }],
    [{ a: 'x\0' }],
    [{ '\udc00': 1 }],
    [cycle],
  ])('%p cannot be kept as a JSON object', (metadata) =>
    refusedAtOnce(() => user.favorite(book, { metadata }), 'INVALID_OPTION', /metadata/),
  );
});

describe('limits', () => {
  const nested = (levels: number): object => (levels === 1 ? {} : { a: nested(levels - 1) });
  const sized = (bytes: number) => ({ a: 'é' + 'x'.repeat(bytes - 10) });
  const scopes = (count: number) => Array.from({ length: count }, (_, n) => `s${n}`);

  test('the limits themselves are allowed', async () => {
    expect((await user.favorite(book, { metadata: nested(32) })).metadata).toEqual(nested(32));
    expect((await user.favorite(book, { metadata: sized(65_536) })).metadata).toEqual(sized(65_536));
    expect(Object.keys(await user.favorite(book, { scopes: scopes(100) }))).toHaveLength(100);
    expect(await user.hasFavoritedMany(Array(100_000).fill(book))).toHaveLength(100_000);
  });

  test('one more is refused', async () => {
    await refusedAtOnce(() => user.favorite(book, { metadata: nested(33) }), 'LIMIT_EXCEEDED', /32 levels/);
    await refusedAtOnce(() => user.favorite(book, { metadata: sized(65_537) }), 'LIMIT_EXCEEDED', /64 KiB/);
    await refusedAtOnce(() => user.allFavorites({ scopes: scopes(101) }), 'LIMIT_EXCEEDED', /100 scopes/);
    for (const name of ['favoriteMany', 'unfavoriteMany', 'hasFavoritedMany']) {
      await refusedAtOnce(() => user[name](Array(100_001)), 'LIMIT_EXCEEDED', /100,000/);
    }
    await refusedAtOnce(() => user.setFavorites(Book, Array(100_001)), 'LIMIT_EXCEEDED');
  });

  test('metadata that would unfold to an enormous size is refused before it does', async () => {
    let metadata: object = {};
    for (let n = 0; n < 30; n++) metadata = { a: metadata, b: metadata, c: metadata };
    await refusedAtOnce(() => user.favorite(book, { metadata }), 'LIMIT_EXCEEDED');
  });
});
