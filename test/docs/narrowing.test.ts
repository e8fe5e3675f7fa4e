import { type FavoriteScope, FavoritorError, ref } from 'typeorm-favoritor';
import { Post, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

const world = useWorld();

const PUBLIC_SCOPES = ['like', 'review'] as const satisfies readonly FavoriteScope[];

function toScope(text: string): FavoriteScope {
  const scope = PUBLIC_SCOPES.find((known) => known === text);
  if (!scope) throw new FavoritorError('INVALID_SCOPE', `Choose one of: ${PUBLIC_SCOPES.join(', ')}.`);
  return scope;
}

// PUT /posts/:id/:scope
function put(user: User, params: { id: string; scope: string }) {
  return user.favorite(ref(Post, params.id), { scope: toScope(params.scope) });
}

test('a scope from a URL is narrowed to those that a visitor may use', async () => {
  const [user, post] = [await world.make(User), await world.make(Post)];
  const id = String(post.id);

  expect(await put(user, { id, scope: 'like' })).toMatchObject({ scope: 'like' });
  await expectRefusal(() => put(user, { id, scope: 'featured' }), 'INVALID_SCOPE', /like, review/);
});
