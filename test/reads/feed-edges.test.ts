import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor, ref } from 'typeorm-favoritor';
import { useDatabase } from '../support/database';

@Entity('users')
@Favoritor()
class User {
  @PrimaryColumn() id!: number;
}
interface User extends Favoritor {}

@Entity('posts')
@Favoritable()
class Post {
  @PrimaryColumn('text') slug!: string;
  @Column() authorId!: number;
  @Column('timestamptz') postedAt!: Date;
}
interface Post extends Favoritable {}

const db = useDatabase({ entities: [User, Post, Favorite], poolSize: 1 });
const feed = (order?: 'oldest' | 'newest') =>
  ref(User, 1).favoritesFeed(Post, { author: 'authorId', postedAt: 'postedAt', order });
const write = (slugs: string[], postedAt = new Date('2020-01-01Z')) =>
  db.dataSource.query(`INSERT INTO posts SELECT unnest($1::text[]), 1, $2`, [slugs, postedAt.toISOString()]);

beforeEach(() => db.dataSource.query('RESET TimeZone; TRUNCATE users, posts; INSERT INTO users VALUES (1)'));

async function slugsByPages(order: 'oldest' | 'newest', after: string | null = null): Promise<string[]> {
  const { items, next } = await feed(order).page({ limit: 1, after });
  expect(items).toHaveLength(1);
  return [items[0]!.entity.slug, ...(next ? await slugsByPages(order, next) : [])];
}

describe.each(['newest', 'oldest'] as const)('pages of the %s posts', (order) => {
  test('give each of those whose keys differ only in leading spaces', async () => {
    const slugs = ['a', ' a', '  a', `${' '.repeat(18)}a`, `${' '.repeat(18)}a 2`, '', ' ', 'b'];
    await write(slugs);
    expect((await slugsByPages(order)).sort()).toEqual(slugs.sort());
  });

  test('go on after the longest key, even of control characters', async () => {
    await write(['\x01'.repeat(900), '\x02'.repeat(900)]);
    expect(await slugsByPages(order)).toHaveLength(2);
  });

  test("go on from release 2's cursor", async () => {
    await write(['a', 'b', 'c']);
    const cursor = {
      newest: 'KSYP8yUnDbvWyIyMDIwLTAxLTAxVDAwOjAwOjAwKzAwOjAwIiwicCAgICAgICAgICAgICAgICAgIGMiLDFd',
      oldest: 'jMfxap3ercJWyIyMDIwLTAxLTAxVDAwOjAwOjAwKzAwOjAwIiwicCAgICAgICAgICAgICAgICAgIGEiLDFd',
    }[order];
    expect(await slugsByPages(order, cursor)).toEqual(order === 'newest' ? ['b', 'a'] : ['b', 'c']);
  });

  test.each([
    ['Europe/Amsterdam', '1890-06-01T12:00:00Z'],
    ['America/New_York', '0001-01-01T00:00:00Z'],
    ['Asia/Tokyo', '9999-12-31T23:00:00Z'],
  ])('have their times in the zone %s, at %s', async (zone, time) => {
    await db.dataSource.query(`SET TimeZone = '${zone}'`);
    await write(['a', 'b'], new Date(time));
    expect((await feed(order).page()).items.map(({ at }) => at)).toEqual([new Date(time), new Date(time)]);
    expect(await slugsByPages(order)).toHaveLength(2);
  });
});
