import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  configureFavorites,
  Favoritable,
  Favorite,
  FavoritorError,
  importFavorites,
  mostFavorited,
  onFavoriteChange,
  ref,
  signRef,
  verifyRef,
} from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { Book, entities, Post, User } from '../support/entities';

const SECRET = 'a secret that has well over thirty-two bytes';

const refuse = () => {
  throw new Error(`Cannot encrypt with ${SECRET}`);
};

@Entity('ideas')
@Favoritable({ scopes: ['vote', 'pin'], max: { pin: 1 }, allow: ({ scope }) => scope === 'pin' })
class Idea {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ type: 'text', nullable: true, transformer: { to: (text) => text && refuse(), from: String } })
  code!: string;
}
interface Idea extends Favoritable {}

const db = useDatabase({ entities: [...entities, Idea] });
const user = ref(User, 1);
const book = ref(Book, 1);

beforeAll(async () => {
  await db.dataSource.manager.insert(User, {});
  await db.dataSource.manager.insert(Book, {});
  await db.dataSource.manager.insert(Idea, [{}, {}]);
});

async function refusalOf(call: () => unknown): Promise<FavoritorError> {
  const outcome = await Promise.resolve()
    .then(call)
    .catch((error: unknown) => error);
  expect(outcome).toBeInstanceOf(FavoritorError);
  return outcome as FavoritorError;
}

test.each<[string, number, () => unknown]>([
  ['an id that is no number', 400, () => user.favorite(ref(Book, 'abc'))],
  ['a missing id', 400, () => user.favorite(ref(Book, undefined as any))],
  ['an empty scope', 400, () => user.favorite(book, { scope: '' })],
  ['a scope that the class does not take', 400, () => user.favorite(ref(Idea, 1), { scope: 'like' })],
  ['metadata that is no object', 400, () => user.favorite(book, { metadata: 'text' as any })],
  ['a limit of 0', 400, () => user.allFavorited().page({ limit: 0 })],
  ['a forged cursor', 400, () => user.allFavorited().page({ after: 'abc' })],
  ['an unknown property in where', 400, () => mostFavorited(Book, { where: { nope: 1 } as any })],
  ['a value that a transformer refuses', 400, () => mostFavorited(Idea, { where: { code: 'x' } })],
  ['a forged token', 400, () => verifyRef('abc', [Book], { secret: SECRET })],
  ['what allow refuses', 403, () => user.favorite(ref(Idea, 1), { scope: 'vote' })],
  ['one more than max', 403, () => user.setFavorites(Idea, [1, 2], { scope: 'pin' })],
  ['a missing row', 404, () => user.favorite(ref(Book, 2))],
  ['too much metadata', 413, () => user.favorite(book, { metadata: { text: 'x'.repeat(70_000) } })],
])('%s has the status %i, and a message that a visitor may see', async (_, status, call) => {
  const error = await refusalOf(call);

  expect(error).toMatchObject({ status, statusCode: status, expose: true });
  expect(error.message).not.toMatch(/\b(users|books|ideas|favorites_\w+|SELECT|secret that)\b/);
});

function initializeWith(options: object): Promise<unknown> {
  @Entity()
  @Favoritable(options)
  class Wrong {
    @PrimaryGeneratedColumn() id!: number;
  }
  return db.open({ entities: [Wrong, Favorite] });
}

const importing = (sql: string, scope?: string) => () => importFavorites(User, Idea, { sql, scope });
const PAIR = 'SELECT 1 AS favoritor_id, 1 AS favoritable_id';

// The refusals of a policy are tested beside the policies, in test/schema and test/moves.
test.each<[string, string, () => unknown]>([
  ['a plain object', 'NOT_FAVORITABLE', () => user.favorite({ id: 1 } as any)],
  ['an entity of the wrong side', 'NOT_FAVORITOR', () => book.block(book as any)],
  ['counters that are not loaded', 'MISCONFIGURED', () => new Book().favoritableCache()],
  ["a decorator's option", 'INVALID_OPTION', () => initializeWith({ hideCounters: 'yes' })],
  ["a decorator's scope", 'INVALID_SCOPE', () => initializeWith({ scopes: [''] })],
  ['a setting', 'INVALID_OPTION', () => configureFavorites({ table: 'a.b' })],
  ['the default scope', 'INVALID_SCOPE', () => configureFavorites({ defaultScope: '' })],
  ["an import's column", 'INVALID_OPTION', importing(`${PAIR}, 1 AS nope`)],
  ["an import's option", 'INVALID_SCOPE', importing(PAIR, '')],
  ["a scope that an import's class does not take", 'INVALID_SCOPE', importing(PAIR, 'like')],
  ['a short secret', 'INVALID_OPTION', () => signRef(book, { secret: 'short' })],
  ['a secret in place of the options', 'INVALID_OPTION', () => signRef(book, SECRET as any)],
  ['a secret in place of the classes', 'INVALID_OPTION', () => (verifyRef as any)('abc', SECRET)],
  [
    "a feed's columns",
    'INVALID_OPTION',
    () => user.favoritesFeed(Post, { author: 'name', postedAt: 'name' }),
  ],
  ['a write through a list', 'INVALID_OPTION', () => user.favoritedByType(Book).query('book').delete()],
  ['a listener that is none', 'INVALID_OPTION', () => onFavoriteChange({} as DataSource, () => {})],
])('a refusal of %s is %s, and has no status', async (_, code, call) => {
  const error = await refusalOf(call);

  expect(error.code).toBe(code);
  expect(['status', 'statusCode', 'expose'].filter((name) => name in error)).toEqual([]);
  expect(error.message).not.toContain(SECRET);
});

test("an application's own refusal gets the status of its code, which it may change", () => {
  const error = new FavoritorError('NOT_ALLOWED', 'Verify your email first.');
  expect(error.status).toBe(403);

  error.status = 402;
  expect(error.status).toBe(402);
});

test('a subclass keeps a status of its own', () => {
  class Teapot extends FavoritorError {}
  Object.defineProperty(Teapot.prototype, 'status', { get: () => 418 });

  expect(new Teapot('NOT_FOUND', 'Short and stout.').status).toBe(418);
});
