import type { DataSource } from 'typeorm';
import {
  ALL_SCOPES,
  clearFavorites,
  Favorite,
  FavoritedBy,
  importFavorites,
  mergeFavorites,
  mostFavorited,
  ref,
} from 'typeorm-favoritor';
import * as schema1 from './schema-1-entities';
import * as schema2 from './schema-2-entities';

/** Takes the database of schema-1.sql through each kind of read and write, with release 1's API. */
export async function makeCalls({ manager }: DataSource, { Book, Tag, User } = schema1): Promise<unknown[]> {
  const [reader, rival] = [ref(User, 1), ref(User, 2)];
  const [first, second, tag] = [ref(Book, 1), ref(Book, 2), ref(Tag, 'sci-fi')];
  return [
    await reader.hasFavorited(first),
    await reader.favorite(first, { scope: 'up', metadata: { stars: 5 } }),
    await reader.unfavorite(tag),
    await rival.toggleFavorite(tag),
    await first.unblock(rival),
    await second.block(reader, { scope: ALL_SCOPES }),
    await manager.transaction((manager) => rival.favoriteMany([first, tag], { scope: 'later', manager })),
    await reader.setFavorites(Book, [1], { scope: 'later' }),
    await reader.favorite(ref(Book, 99)).catch(({ code }) => code),
    await rival.allFavorited(),
    await first.favoritors().count(),
    await reader.favoritesFeed(Book, { includeOwn: true }),
    await manager.findBy(Book, { id: FavoritedBy(reader, Book) }),
    await mostFavorited(Book),
    (await manager.delete(Book, 1)).affected,
    await Favorite.all(),
    await manager.find(User, { order: { id: 'ASC' } }),
  ];
}

/** The same for schema-2.sql, with what release 2 added. */
export async function makeCallsOfRelease2(dataSource: DataSource): Promise<unknown[]> {
  const { Book, Tag, User } = schema2;
  const [reader, rival] = [ref(User, 1), ref(User, 2)];
  const [first, second] = [ref(Book, 1), ref(Book, 2)];
  const sql = `SELECT 2 AS favoritor_id, 'sci-fi' AS favoritable_id`;
  return [
    await reader.favorite(second, { scope: 'pin' }).catch(({ code }) => code),
    await reader.favorite(first, { scope: 'reaction:🎉', createdAt: new Date('2020-01-01Z') }),
    await Promise.all([first, second].map((book) => rival.favorite(book, { scope: 'together' }))),
    await importFavorites(User, Tag, { sql, scope: 'imported' }),
    await mergeFavorites(ref(User, 3), rival),
    await clearFavorites(rival, { scope: 'together' }),
    await reader.favoritedByType(Book, { where: { title: 'Two' } }).page(),
    ...(await makeCalls(dataSource, schema2)),
  ];
}

/** As JSON, without what changes from run to run. */
export function withoutTimes(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value).replace(/\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-][\d:]+)/g, 'a time'));
}
