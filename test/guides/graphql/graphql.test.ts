import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { assertObjectType, buildSchema, graphql, type GraphQLFieldResolver } from 'graphql';
import { configureFavorites, Favorite, ref } from 'typeorm-favoritor';
import { useDatabase } from '../../support/database';
import { statementsOf } from '../../support/statements';
import { Post, User } from './entities';
import { type Context, Mutation, resolvers } from './resolvers';

type Resolvers = Record<string, GraphQLFieldResolver<any, Context>>;

const db = useDatabase({ entities: [User, Post, Favorite] });

const guide = readFileSync(join(__dirname, '../../../docs/graphql.md'), 'utf8');
const typeDefs = [...guide.matchAll(/^```graphql\n(.*?)^```/gms)].map(([, code]) => code).join('\n');

const NAMES = ['Fox', 'Owl', 'Hare', 'Elk', 'Wren'];
const PAGE = '{ posts { id likedByMe likeCount faces { name } } }';
const LIKE = (id: string) => `mutation { like(postId: "${id}") { likedByMe likeCount } }`;

/** Runs an operation on the guide's schema, with its resolvers unless others are given for some fields. */
async function execute(
  source: string,
  userId?: number,
  others: { Post?: Resolvers; Mutation?: Resolvers } = {},
) {
  const schema = buildSchema(typeDefs);
  const byType: Record<string, Resolvers> = {
    Query: resolvers.Query,
    Post: { ...resolvers.Post, ...others.Post },
    Mutation: { ...Mutation, ...others.Mutation },
  };
  for (const [type, byField] of Object.entries(byType)) {
    const fields = assertObjectType(schema.getType(type)).getFields();
    for (const [field, resolve] of Object.entries(byField)) fields[field]!.resolve = resolve;
  }

  let response: any;
  const sent = await statementsOf(db.dataSource, async () => {
    const result = await graphql({
      schema,
      source,
      contextValue: { manager: db.dataSource.manager, userId },
    });
    // A client gets only what survives as JSON.
    response = JSON.parse(JSON.stringify(result));
  });
  return { response, statements: sent.length };
}

/** Post 1 is liked by the first user, post 2 by the first two, and so on. Post 6 starts again at none. */
const fansOf = (postId: number) => NAMES.slice(0, postId % 6);

function expectedPage(viewer?: string) {
  const posts = [];
  for (let id = 25; id > 5; id--) {
    const fans = fansOf(id);
    const newestThree = fans.slice(-3).reverse();
    posts.push({
      id: String(id),
      likedByMe: viewer !== undefined && fans.includes(viewer),
      likeCount: fans.length,
      faces: newestThree.map((name) => ({ name })),
    });
  }
  return { data: { posts } };
}

const counting = {
  Post: { likeCount: (post: Post) => post.favoritors({ scope: 'like' }).count() },
};

beforeEach(async () => {
  const { manager } = db.dataSource;
  await manager.query('TRUNCATE "user", post RESTART IDENTITY');
  const users = await manager.save(NAMES.map((name) => manager.create(User, { name })));
  const posts = await manager.save(Array.from({ length: 25 }, () => new Post()));
  for (const user of users) {
    const liked = posts.filter(({ id }) => fansOf(id).includes(user.name));
    await user.favoriteMany(liked, { scope: 'like' });
  }
});

afterEach(() => configureFavorites({ batchLists: false }));

describe.each([
  { batchLists: false, signedIn: 22, signedOut: 21, withCount: 42 },
  { batchLists: true, signedIn: 3, signedOut: 2, withCount: 4 },
])('a page of 20 posts with batchLists $batchLists', ({ batchLists, signedIn, signedOut, withCount }) => {
  beforeEach(() => configureFavorites({ batchLists }));

  test(`takes ${signedIn} statements`, async () => {
    expect(await execute(PAGE, 3)).toEqual({ response: expectedPage('Hare'), statements: signedIn });
  });

  test(`takes ${signedOut} for a visitor who is signed out`, async () => {
    expect(await execute(PAGE)).toEqual({ response: expectedPage(), statements: signedOut });
  });

  test(`takes ${withCount} with count() in place of the counter`, async () => {
    expect(await execute(PAGE, 3, counting)).toEqual({
      response: expectedPage('Hare'),
      statements: withCount,
    });
  });

  test.each([
    ['id', 1],
    ['likeCount', 1],
    ['likedByMe likeCount', 2],
  ])('with only %s takes %i', async (field, statements) => {
    expect((await execute(`{ posts { ${field} } }`, 3)).statements).toBe(statements);
  });
});

test('resolvers that go on in different turns of the event loop share no statement', async () => {
  configureFavorites({ batchLists: true });
  let previous: Promise<unknown> = Promise.resolve();
  function likedByMe(post: Post, args: unknown, context: Context) {
    previous = previous.then(() => setImmediate()).then(() => resolvers.Post.likedByMe(post, args, context));
    return previous;
  }
  expect((await execute('{ posts { likedByMe } }', 3, { Post: { likedByMe } })).statements).toBe(21);
});

test('the counter includes a soft-deleted user, whom count() and the faces leave out', async () => {
  await db.dataSource.manager.softDelete(User, 1);
  const newestPost = async (others = {}) => (await execute(PAGE, 3, others)).response.data.posts[0];

  expect(await newestPost()).toMatchObject({ likeCount: 1, faces: [] });
  expect(await newestPost(counting)).toMatchObject({ likeCount: 0, faces: [] });
});

test('a post that was selected without its counter cannot give the count', async () => {
  const post = await db.dataSource.manager.findOneOrFail(Post, { select: { id: true }, where: { id: 1 } });
  expect(() => resolvers.Post.likeCount(post)).toThrow(expect.objectContaining({ code: 'MISCONFIGURED' }));
});

describe('the mutation', () => {
  test('answers with the new state of the post', async () => {
    expect((await execute(LIKE('1'), 3)).response).toEqual({
      data: { like: { likedByMe: true, likeCount: 2 } },
    });
  });

  test('refuses a visitor who is signed out', async () => {
    expect(await execute(LIKE('1'))).toMatchObject({
      response: { errors: [{ message: 'Sign in to like a post.' }] },
      statements: 0,
    });
  });

  test.each([
    ['abc', { code: 'INVALID_ID', status: 400 }],
    ['99', { code: 'NOT_FOUND', status: 404 }],
  ])('tells the client why the id %s is refused', async (id, extensions) => {
    const { response } = await execute(LIKE(id), 3);
    expect(response).toMatchObject({ data: { like: null }, errors: [{ extensions }] });
    expect(response.errors[0].message).toContain(id);
  });

  test('would send neither code nor status without throwForClient', async () => {
    const like = () => ref(User, 3).favorite(ref(Post, 99));
    const { response } = await execute(LIKE('99'), 3, { Mutation: { like } });
    expect(Object.keys(response.errors[0])).toEqual(['message', 'locations', 'path']);
  });

  test('passes on an error that is no refusal', async () => {
    await db.dataSource.query('ALTER TABLE favorites ADD CONSTRAINT closed CHECK (false) NOT VALID');
    const { response } = await execute(LIKE('1'), 3);
    await db.dataSource.query('ALTER TABLE favorites DROP CONSTRAINT closed');
    expect(response.errors[0].message).toContain('closed');
    expect(response.errors[0].extensions).toBeUndefined();
  });
});
