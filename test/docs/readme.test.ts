import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, FavoritesView } from 'typeorm-favoritor';
import { User } from '../support/entities';
import { useWorld } from '../support/world';

@Entity()
@Favoritable({ cache: true, countColumns: { likeCount: 'like' } }) // new
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 0 }) likeCount!: number;
  @OneToMany(() => Like, (like) => like.post) likes!: Like[];
}

@Entity('likes')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'like' }) // new
class Like {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post) post!: Post;
}

interface Post extends Favoritable {}

const world = useWorld({ entities: [User, Post, Like, Favorite] });

test('an application keeps its relation and its count column', async () => {
  const [user, [, post]] = [await world.make(User), (await world.makeMany(Post, 2)) as [Post, Post]];
  const posts = world.dataSource.getRepository(Post);

  await user.favorite(post, { scope: 'like' });
  const top = await posts.find({ relations: { likes: true }, order: { likeCount: 'DESC' } });

  expect(top).toMatchObject([
    { id: 2, likeCount: 1, likes: [{ userId: 1, postId: 2 }] },
    { id: 1, likeCount: 0, likes: [] },
  ]);
});
