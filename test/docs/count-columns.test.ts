import { Column, Entity, Index, MoreThan, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { useWorld } from '../support/world';

@Entity()
@Favoritable({ cache: true, countColumns: { likeCount: 'like', points: { up: 1, down: -1 } } })
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column({ default: 0 }) likeCount!: number;
  @Column({ default: 0 }) points!: number;
}

const User = entity('User', { favoritor: {} });
const world = useWorld({ entities: [User, Post, Favorite] });

test('find filters and sorts by a count column', async () => {
  await world.makeMany(User, 2);
  await world.makeMany(Post, 3);
  await ref(User, 1).favoriteMany([ref(Post, 1), ref(Post, 2)], { scope: 'like' });
  await ref(User, 2).favorite(ref(Post, 2), { scopes: ['like', 'down'] });
  const posts = world.dataSource.getRepository(Post);

  const popular = await posts.find({ where: { likeCount: MoreThan(0) }, order: { likeCount: 'DESC' } });
  expect(popular).toMatchObject([
    { id: 2, likeCount: 2, points: -1 },
    { id: 1, likeCount: 1, points: 0 },
  ]);
});
