import type { EntityManager } from 'typeorm';
import {
  ALL_SCOPES,
  Favorite,
  FavoritedBy,
  HasFavorited,
  mostFavorited,
  orderByFavorites,
  ref,
} from 'typeorm-favoritor';
import { Book, Post, User } from '../support/entities';
import { label } from '../support/world';

const [ann, bob, cy] = [ref(User, 1), ref(User, 2), ref(User, 3)];
const [book, other] = [ref(Book, 2), ref(Book, 1)];
const post = ref(Post, 1);

/** Makes the entities that the reads name, in empty tables. */
export async function addEntities(manager: EntityManager): Promise<void> {
  await manager.save([new User(), new User(), new User()]);
  await manager.save([new Book(), new Book()]);
  await manager.save(new Post());
}

/** Changes the answer of every read to the one that is listed with it. */
export async function addFavorites(manager: EntityManager): Promise<void> {
  await ann.favorite(book, { manager });
  await bob.favoriteMany([book, post], { manager });
  await ann.toggleFavorite(bob, { scope: 'follow', manager });
  await bob.setFavorites(User, [1], { scope: 'follow', manager });
  await cy.block(ann, { scope: ALL_SCOPES, manager });
}

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

interface Read {
  call(manager: EntityManager): PromiseLike<unknown>;
  answer: unknown;
}

const read = (call: Read['call'], answer: unknown): Read => ({ call, answer });
const row = 'User:1 favorite Book:2';

/** Reads about one favoritor, which touch one partition or shard. */
export const NARROW_READS: Record<string, Read> = {
  hasFavorited: read((manager) => ann.hasFavorited(book, { manager }), true),
  favoritedBy: read((manager) => book.favoritedBy(ann, { manager }), true),
  favoriteStatus: read((manager) => ann.favoriteStatus(cy, { manager }), 'blocked'),
  blockedBy: read((manager) => ann.blockedBy(cy, { manager }), true),
  hasBlocked: read((manager) => cy.hasBlocked(ann, { manager }), true),
  hasFavoritedMany: read((manager) => ann.hasFavoritedMany([other, book], { manager }), [false, true]),
  'checks made together': read(
    (manager) => Promise.all([other, book].map((one) => ann.hasFavorited(one, { manager }))),
    [false, true],
  ),
  allFavorites: read((manager) => ann.allFavorites({ manager }), [row]),
  favoritesByType: read((manager) => ann.favoritesByType(Book, { manager }), [row]),
  allFavorited: read((manager) => bob.allFavorited({ manager }), ['Book:2', 'Post:1']),
  'a list in ALL_SCOPES': read(
    (manager) => ann.allFavorited({ scope: ALL_SCOPES, manager }),
    ['Book:2', 'User:2'],
  ),
  'a list in several scopes': read(
    (manager) => ann.allFavorited({ scopes: ['favorite', 'follow'], manager }),
    {
      favorite: ['Book:2'],
      follow: ['User:2'],
    },
  ),
  favoritedByType: read((manager) => bob.favoritedByType(Post, { manager }), ['Post:1']),
  blockers: read((manager) => ann.blockers({ manager }), ['User:3']),
  count: read((manager) => bob.allFavorited({ manager }).count(), 2),
  page: read((manager) => ann.favoritedByType(Book, { manager }).page(), { items: ['Book:2'], next: null }),
  'for await': read((manager) => collect(ann.allFavorited({ manager })), ['Book:2']),
  query: read((manager) => ann.favoritedByType(Book, { manager }).query('book').getMany(), ['Book:2']),
  'Favorite.forFavoritor': read(
    (manager) => Favorite.forFavoritor(ann, { manager }).inScope('favorite'),
    [row],
  ),
  FavoritedBy: read(
    (manager) => manager.findBy(Book, { id: FavoritedBy(ann, Book, { manager }) }),
    ['Book:2'],
  ),
};

/** Reads that any favoritor may have a part in, which touch them all. */
export const WIDE_READS: Record<string, Read> = {
  favoritors: read((manager) => book.favoritors({ manager }), ['User:1', 'User:2']),
  favoritorsByType: read((manager) => book.favoritorsByType(User, { manager }).count(), 2),
  blockedFavoritors: read((manager) => cy.blockedFavoritors({ manager }), ['User:1']),
  mutualFavoritors: read((manager) => ann.mutualFavoritors({ scope: 'follow', manager }), ['User:2']),
  favoritesFeed: read(
    async (manager) =>
      (await ann.favoritesFeed(Post, { following: 'follow', manager })).map(({ entity, via }) => [
        entity,
        via,
      ]),
    [['Post:1', 'User:2']],
  ),
  'Favorite.all': read((manager) => Favorite.all({ manager }).count(), 6),
  HasFavorited: read(
    (manager) => manager.findBy(User, { id: HasFavorited(post, User, { manager }) }),
    ['User:2'],
  ),
  'mostFavorited since a time': read(
    (manager) => mostFavorited(Book, { since: new Date(0), manager }),
    [{ entity: 'Book:2', count: 2 }],
  ),
  'orderByFavorites since a time': read(
    (manager) => orderByFavorites(manager.createQueryBuilder(Book, 'book'), { since: new Date(0) }).getMany(),
    ['Book:2', 'Book:1'],
  ),
};

/** Reads of the cached scores, which touch none. */
export const COUNTER_READS: Record<string, Read> = {
  mostFavorited: read((manager) => mostFavorited(Book, { manager }), [{ entity: 'Book:2', count: 2 }]),
  orderByFavorites: read(
    (manager) => orderByFavorites(manager.createQueryBuilder(Book, 'book')).getMany(),
    ['Book:2', 'Book:1'],
  ),
};

const READS = Object.entries({ ...NARROW_READS, ...WIDE_READS, ...COUNTER_READS });

/** What `readEverything` gives after `addFavorites`. */
export const ANSWERS = Object.fromEntries(READS.map(([name, { answer }]) => [name, answer]));

export async function readEverything(manager: EntityManager): Promise<Record<string, unknown>> {
  const answers: Record<string, unknown> = {};
  for (const [name, { call }] of READS) answers[name] = label(await call(manager));
  return answers;
}
