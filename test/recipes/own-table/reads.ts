// All that the application reads. The conversion does not touch this file.
import { Between, type DataSource, MoreThan } from 'typeorm';
import { Follow, Like, Post, Rating, User } from './entities';

export function readsOf(dataSource: DataSource, me: number) {
  const users = dataSource.getRepository(User);
  const posts = dataSource.getRepository(Post);
  const likes = dataSource.getRepository(Like);
  const follows = dataSource.getRepository(Follow);
  const ratings = dataSource.getRepository(Rating);

  return {
    postsWithLikers: () =>
      posts.find({ relations: { likes: { user: true } }, order: { id: 'ASC', likes: { createdAt: 'ASC' } } }),
    popular: () =>
      posts.find({ where: { likeCount: MoreThan(0) }, order: { likeCount: 'DESC', id: 'ASC' }, take: 3 }),
    likedPosts: () =>
      posts.find({ where: { likes: { user: { id: me } } }, order: { id: 'ASC' }, skip: 1, take: 2 }),
    pageOfLikers: () =>
      likes.findAndCount({
        where: { post: { id: 1 } },
        relations: { user: true },
        order: { createdAt: 'DESC' },
        skip: 1,
        take: 2,
      }),
    hasLiked: () => likes.existsBy({ user: { id: me }, post: { id: 1 } }),
    likesInRange: () => likes.countBy({ createdAt: Between(new Date('2020-01-02'), new Date('2020-01-04')) }),
    likedByMe: () =>
      posts
        .createQueryBuilder('post')
        .leftJoinAndMapOne('post.likedByMe', 'post.likes', 'mine', 'mine.userId = :me', { me })
        .orderBy('post.id')
        .take(5)
        .getMany(),
    profile: () =>
      users.findOne({
        where: { id: me },
        relations: { followers: { follower: true } },
        order: { followers: { followerId: 'ASC' } },
      }),
    followingCount: () => follows.countBy({ followerId: me }),
    timeline: () =>
      posts
        .createQueryBuilder('post')
        .innerJoin(Follow, 'follow', 'follow.followedId = post.authorId AND follow.followerId = :me', { me })
        .orderBy('post.id', 'DESC')
        .getMany(),
    averageRating: () => ratings.average('value', { postId: 1 }),
    goodRatings: () =>
      ratings.find({
        where: { value: MoreThan(3) },
        relations: { post: true },
        order: { value: 'DESC', userId: 'ASC', postId: 'ASC' },
      }),
    report: () =>
      dataSource.query(`
        SELECT u.name, sum(p."likeCount") AS likes,
          (SELECT count(*) FROM follows WHERE "followedId" = u.id) AS followers,
          (SELECT round(avg(r.value), 2) FROM ratings r JOIN posts ON posts.id = r."postId" WHERE "authorId" = u.id) AS rating,
          (SELECT max(l."createdAt") FROM likes l WHERE l."userId" = u.id) AS "lastLike"
        FROM users u LEFT JOIN posts p ON p."authorId" = u.id GROUP BY u.id ORDER BY u.id`),
  };
}
