import {
  AfterLoad,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  SelectQueryBuilder,
  VirtualColumn,
} from 'typeorm';
import { Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { Bot, Book, entities, User } from '../support/entities';
import { label, useWorld } from '../support/world';

// A list sends TypeORM's query of the entity as a part of its own statement. The entities must be as `find` gives them.

let visitor = 'nobody';

@Entity('albums', { orderBy: { title: 'DESC' } })
@Favoritable()
class Album {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ transformer: { to: (title) => title, from: (title) => title.toUpperCase() } }) title!: string;
  @Column({ select: false, default: 'secret' }) notes!: string;
  @ManyToOne(() => User, { eager: true }) artist!: User | null;
  @OneToMany(() => Track, (track) => track.album) tracks!: Track[];
  @RelationId((album: Album) => album.tracks) trackIds!: number[];
  @VirtualColumn({ query: (alias) => `SELECT '${visitor} at ' || ${alias}.id` }) greeting!: string;
  loads = 0;

  @AfterLoad() count() {
    this.loads += 1;
  }
}
interface Album extends Favoritable {}

@Entity('tracks')
class Track {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Album, (album) => album.tracks) album!: object;
}

@Entity('events')
@Favoritable()
class Event {
  @PrimaryColumn('bigint') id!: string;
}
interface Event extends Favoritable {}

const world = useWorld({ entities: [...entities, Album, Track, Event], poolSize: 1 });
let user: User;

beforeEach(async () => {
  user = await world.make(User);
});

async function makeAlbums() {
  const albums = [
    await world.make(Album, { title: 'a', artist: user }),
    await world.make(Album, { title: 'b' }),
  ];
  for (const album of [albums[0], albums[0], albums[1]]) await world.make(Track, { album });
  await user.favoriteMany(albums);
}

test.each([undefined, { tracks: true }])(
  'with the relations %j, entities are as find gives them',
  async (relations) => {
    await makeAlbums();
    for (visitor of ['one visitor', 'another']) {
      const listed = await user.favoritedByType(Album, { relations, limit: 5 });
      expect(listed).toStrictEqual(
        await world.dataSource.manager.find(Album, { relations, order: { id: 'ASC' } }),
      );
      expect(listed[0]).toMatchObject({ title: 'A', trackIds: [1, 2], loads: 1 });
      // The `find` of TypeORM 0.3.20 loads no virtual column.
      expect([`${visitor} at 1`, undefined]).toContain(listed[0]!.greeting);
    }
  },
);

test('with a to-many relation, the query is built once', async () => {
  await makeAlbums();
  const build = jest.spyOn(SelectQueryBuilder.prototype, 'setFindOptions');
  try {
    await user.favoritedByType(Album, { relations: { tracks: true } });
    expect(build.mock.calls.filter(([options]) => options.relations)).toHaveLength(1);
  } finally {
    build.mockRestore();
  }
});

test('a stored id that names no row is passed over, whatever it holds', async () => {
  const largest = '9223372036854775807';
  const found = [await world.make(Book), await world.make(Bot), await world.make(Event, { id: largest })];
  await world.make(Album, { title: 'not listed' });
  const odd = [
    '',
    'x',
    '01',
    '1.0',
    ' 1',
    '2147483648',
    '9223372036854775808',
    '9'.repeat(800),
    'A'.repeat(36),
  ];
  await world.dataSource.manager.insert(
    Favorite,
    ['Book', 'Bot', 'Event', 'Album'].flatMap((favoritableType) =>
      odd.map((favoritableId) => ({
        favoritorType: 'User',
        favoritorId: '1',
        favoritableType,
        favoritableId,
        scope: 'odd',
      })),
    ),
  );
  await user.favoriteMany(found, { scope: 'odd' });

  const classes: (new () => Favoritable)[] = [Book, Bot, Event, Album];
  const lists = await Promise.all(
    classes.map((each) => user.favoritedByType(each, { scope: 'odd', limit: 2 })),
  );
  await world.dataSource.query(`DELETE FROM favorites WHERE favoritable_id = ANY ($1)`, [odd]);
  expect(label(lists)).toEqual([...label(found).map((one: string) => [one]), []]);
});

test("a list goes on working when a migration changes a column's type, in a transaction too", async () => {
  await user.favorite(await world.make(Book, { name: 'kept' }));
  const names = async (options = {}) => {
    const lists = [
      await ref(User, 1).favoritedByType(Book, options),
      await ref(User, 1).allFavorited(options),
    ];
    return lists.map(([book]) => (book as Book).name);
  };
  expect(await names()).toEqual(['kept', 'kept']);
  await world.dataSource.query('ALTER TABLE books ALTER name TYPE text');
  expect(await world.dataSource.transaction((manager) => names({ manager }))).toEqual(['kept', 'kept']);
  expect([await names(), await names()].flat()).toEqual(Array(4).fill('kept'));
});
