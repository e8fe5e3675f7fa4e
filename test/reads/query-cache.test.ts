import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
  RelationId,
} from 'typeorm';
import { Favoritable, Favorite, Favoritor, mostFavorited, ref } from 'typeorm-favoritor';
import { describeConcurrent } from '../support/database';
import { statementsOf } from '../support/statements';
import { expectRefusal, useWorld } from '../support/world';

@Entity('users')
@Favoritor()
class User {
  @PrimaryGeneratedColumn() id!: number;
}
interface User extends Favoritor {}

@Entity('tags')
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 'old' }) name!: string;
}

@Entity('posts')
@Favoritable<Post>({ allow: ({ favoritable }) => !favoritable.closed })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: false }) closed!: boolean;
  @ManyToOne(() => Tag) topic!: Tag;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @RelationId((post: Post) => post.tags) tagIds!: number[];
}
interface Post extends Favoritable {}

// TypeORM's cache takes a second connection for itself.
describeConcurrent.each(['join', 'query'] as const)(
  'with an always enabled cache, and relations by %s',
  (relationLoadStrategy) => {
    const world = useWorld({
      entities: [User, Tag, Post, Favorite],
      cache: { alwaysEnabled: true, duration: 600_000 },
      relationLoadStrategy,
    });
    const relations = { topic: true, tags: true };
    let user: User;
    let post: Post;

    beforeEach(async () => {
      await world.dataSource.queryResultCache!.clear();
      user = await world.make(User);
      const topic = await world.make(Tag);
      post = await world.make(Post, { topic, tags: [topic] });
      await user.favorite(post);
    });

    test('allow is shown the current row of a ref', async () => {
      await user.favorite(ref(Post, post.id), { scope: 'early' });
      await world.dataSource.manager.update(Post, post.id, { closed: true });
      await expectRefusal(user.favorite(ref(Post, post.id), { scope: 'late' }), 'NOT_ALLOWED');
    });

    test('a list gives current entities, relations and relation ids', async () => {
      await user.favoritedByType(Post, { relations });
      await world.dataSource.query(`UPDATE posts SET closed = true; UPDATE tags SET name = 'new'`);
      await world.dataSource.query('DELETE FROM posts_tags_tags');
      expect(await user.favoritedByType(Post, { relations })).toMatchObject([
        { closed: true, topic: { name: 'new' }, tags: [], tagIds: [] },
      ]);
    });

    test('no read consults the cache', async () => {
      const entities = () => user.favoritedByType(Post, { relations }).query('p');
      const sent = await statementsOf(world.dataSource, async () => {
        await user.allFavorited().page();
        await user.favoritesFeed(Post, { relations });
        await mostFavorited(Post, { relations });
        await (await user.allFavorites())[0]!.loadFavoritable();
        for (const builder of [entities(), entities().clone(), user.allFavorites().query('f')]) {
          await builder.take(1).getManyAndCount();
          await builder.getRawMany();
          await builder.getExists();
        }
      });
      expect(sent.filter(({ query }) => query.includes('query-result-cache'))).toEqual([]);
    });

    test("the application's own reads still use it, and a list's builder on request", async () => {
      const read = async () => [
        await world.dataSource.manager.findOneBy(Post, { id: post.id }),
        await user.favoritedByType(Post).query('p').cache(true).getOne(),
      ];
      await read();
      await world.dataSource.manager.update(Post, post.id, { closed: true });
      expect(await read()).toMatchObject([{ closed: false }, { closed: false }]);
    });
  },
);
