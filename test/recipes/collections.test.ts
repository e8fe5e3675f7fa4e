import {
  Column,
  Entity,
  type EntityManager,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Favorite, FavoritesView, Favoritor } from 'typeorm-favoritor';
import { together } from '../support/concurrency';
import { testConcurrent } from '../support/database';
import { useWorld } from '../support/world';
import { Post } from './post';
import { User } from './user';

@Entity('shelves')
@Favoritor()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) owner!: User;
}
interface Shelf extends Favoritor {}

@Entity('shelved')
@FavoritesView({ favoritor: 'shelf', favoritable: 'post', scope: 'shelved', fromMetadata: ['position'] })
class Shelved {
  @PrimaryColumn() shelfId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => Shelf) shelf!: Shelf;
  @ManyToOne(() => Post) post!: Post;
  @Column() position!: number;
}

function arrange(manager: EntityManager, shelf: Shelf, posts: Post[]) {
  return manager.transaction(async (manager) => {
    // One call locks the posts in a fixed order, so two shelves cannot deadlock.
    await shelf.favoriteMany(posts, { scope: 'shelved', manager });
    for (const [position, post] of posts.entries()) {
      await shelf.favorite(post, { scope: 'shelved', metadata: { position }, manager });
    }
  });
}

function shelved(manager: EntityManager, shelfId: number) {
  return manager.find(Shelved, { where: { shelfId }, relations: { post: true }, order: { position: 'ASC' } });
}

const world = useWorld({ entities: [User, Post, Shelf, Shelved, Favorite] });
let owner: User, shelves: Shelf[], posts: Post[];

beforeEach(async () => {
  owner = await world.make(User);
  shelves = [await world.make(Shelf, { owner }), await world.make(Shelf, { owner })];
  posts = [];
  for (let n = 0; n < 12; n++) posts.push(await world.make(Post, { authorId: 9 }));
});

const idsOn = async ({ id }: Shelf) =>
  (await shelved(world.dataSource.manager, id)).map(({ post }) => post.id);

test('each shelf has its own order, and a post without a position comes last', async () => {
  const { manager } = world.dataSource;
  await arrange(manager, shelves[0], posts.slice(0, 11));
  await arrange(manager, shelves[1], [posts[2], posts[0]]);
  await shelves[0].favorite(posts[11], { scope: 'shelved' });
  await arrange(manager, shelves[0], posts.slice(0, 11).reverse());

  expect(await idsOn(shelves[0])).toEqual([11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 12]);
  expect([await idsOn(shelves[1]), posts[0].favoritableCache('shelved')]).toEqual([[3, 1], 2]);

  await manager.delete(User, owner.id);
  expect(await world.rows()).toEqual([]);
});

testConcurrent('racing arrangements all succeed, and one of them stands', async () => {
  const orders = [posts, posts.toReversed()];
  await together(8, (n) => arrange(world.dataSource.manager, shelves[n % 2], orders[n % 3 ? 0 : 1]));
  for (const shelf of shelves)
    expect(orders.map((order) => order.map(({ id }) => id))).toContainEqual(await idsOn(shelf));
});
