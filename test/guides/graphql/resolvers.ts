import { GraphQLError } from 'graphql';
import type { EntityManager } from 'typeorm';
import { FavoritorError, ref } from 'typeorm-favoritor';
import { Post, User } from './entities';

export interface Context {
  manager: EntityManager;
  userId?: number; // missing for a visitor who is signed out
}

export const resolvers = {
  Query: {
    posts(_root: unknown, _args: unknown, { manager }: Context) {
      return manager.find(Post, { order: { id: 'DESC' }, take: 20 });
    },
  },
  Post: {
    likedByMe(post: Post, _args: unknown, { userId }: Context) {
      if (userId === undefined) return false;
      return post.favoritedBy(ref(User, userId), { scope: 'like' });
    },
    likeCount(post: Post) {
      return post.favoritableCache('like');
    },
    faces(post: Post) {
      return post.favoritorsByType(User, { scope: 'like', order: 'newest', limit: 3 });
    },
  },
};

export const Mutation = {
  async like(_root: unknown, { postId }: { postId: string }, { manager, userId }: Context) {
    if (userId === undefined) throw new GraphQLError('Sign in to like a post.');
    const post = ref(Post, postId);
    await ref(User, userId).favorite(post, { scope: 'like' }).catch(throwForClient);
    return manager.findOneBy(Post, { id: Number(postId) });
  },
};

function throwForClient(error: unknown): never {
  if (error instanceof FavoritorError && error.status) {
    throw new GraphQLError(error.message, { extensions: { code: error.code, status: error.status } });
  }
  throw error;
}
