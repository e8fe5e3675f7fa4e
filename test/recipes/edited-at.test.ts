import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { useWorld } from '../support/world';
import { sqlOfRecipe } from './sql';
import { User } from './user';

@Entity('posts')
@Favoritable({ cache: true })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) title!: string;
  @Column({ default: '' }) body!: string;
  @Column('timestamptz', { name: 'edited_at', nullable: true }) editedAt!: Date | null;
}
interface Post extends Favoritable {}

const world = useWorld({ entities: [User, Post, Favorite] });

test('only an edit marks a post as edited', async () => {
  const { manager } = world.dataSource;
  await manager.query(sqlOfRecipe('A like that is no edit'));
  const [me, other] = await world.makeMany(User, 2);
  const post = await world.make(Post);

  for (const user of [me, other]) await user.favorite(post);
  await me.unfavorite(post);
  await manager.delete(User, other.id);
  expect(await world.reload(post)).toMatchObject({ favoritableTotal: { favorite: 2 }, editedAt: null });

  await manager.update(Post, post.id, { body: 'Second thoughts' });
  expect((await world.reload(post)).editedAt).not.toBeNull();
});
