import {
  Column,
  Entity,
  getMetadataArgsStorage,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  ViewEntity,
} from 'typeorm';
import { Favoritable, Favorite, mostFavorited, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { statementsOf } from '../support/statements';
import { expectRefusal, label } from '../support/world';

// The classes and data sources that have no part in favorites, beside those that have.

const bench = useWorkbench();
const User = entity('User', { name: 'users', favoritor: {} });

@Entity('books')
@Favoritable({ cache: true, type: 'Book' })
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}
interface Book extends Favoritable {}

const columnsOf = async (table: string) =>
  (
    await bench.sql(
      'SELECT attname FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped',
      [table],
    )
  )
    .map(({ attname }) => attname)
    .sort();

describe('a subclass that has no decorator of its own', () => {
  @Entity('revisions')
  class Revision extends Book {
    @PrimaryColumn({ default: 1 }) revision!: number;
  }
  @ViewEntity('titles', { expression: 'SELECT id, name FROM books' })
  class Title extends Book {}
  @Entity('books')
  class AdminBook extends Book {}
  @Entity('drafts')
  class Draft extends Book {}

  describe.each<[string, any, RegExp]>([
    ['a second key column', Revision, /composite primary key/],
    ['a view', Title, /is a view/],
    ['the same table', AdminBook, /map the same table/],
    ["its parent's type", Draft, /both have the type "Book"/],
  ])('and has %s', (_, Subclass, reason) => {
    beforeEach(async () => {
      // TypeORM would make a table twice for its two entities.
      await bench.open({ entities: [User, Book, Favorite], synchronize: true });
      await bench.open({ entities: [Subclass, User, Book, Favorite], synchronize: true });
      await bench.sql(`INSERT INTO users VALUES (1); INSERT INTO books VALUES (1, 'One')`);
      if ([Revision, Draft].includes(Subclass))
        await bench.dataSource.manager.insert(Subclass, { name: 'One' });
    });

    test('is left out, and still loads', async () => {
      await ref<any>(User, 1).favorite(ref(Book, 1));
      expect(await bench.dataSource.manager.find(Subclass)).toMatchObject([{ id: 1, name: 'One' }]);
      expect(label(await ref<any>(User, 1).allFavorited())).toEqual(['Book:1']);
      await expectSettled(bench);
    });

    test('is refused in a call, with the reason', async () => {
      const [row] = await bench.dataSource.manager.find<any>(Subclass);
      const user = ref<any>(User, 1);
      for (const call of [
        user.favorite(row),
        user.hasFavorited(ref(Subclass, 1)),
        row.favoritors(),
        mostFavorited(Subclass),
      ])
        await expectRefusal(call, 'MISCONFIGURED', reason);
      expect(await Favorite.all()).toEqual([]);
    });
  });

  test('gets no counters in a table of its own, and its deletes remove no favorite', async () => {
    await bench.open({ entities: [Revision, User, Book, Favorite], synchronize: true });
    await bench.sql(
      'INSERT INTO users VALUES (1); INSERT INTO books VALUES (1); INSERT INTO revisions (id) VALUES (1)',
    );
    await ref<any>(User, 1).favorite(ref(Book, 1));
    await bench.sql('DELETE FROM revisions');
    expect([await columnsOf('revisions'), await Favorite.all().count()]).toEqual([
      ['id', 'name', 'revision'],
      1,
    ]);
  });
});

describe('every route keeps the counters that were copied', () => {
  const COPIED = ['favoritable_score', 'favoritable_total', 'id', 'name'];

  test("into a history entity's columns", async () => {
    const History = entity('History', { name: 'history', columns: { id: undefined } });
    const { columns } = getMetadataArgsStorage();
    columns.push(
      ...columns.filter(({ target }) => target === Book).map((column) => ({ ...column, target: History })),
    );

    await bench.open({ entities: [Book, History, Favorite], synchronize: true });
    expect(await columnsOf('history')).toEqual(COPIED);
    await expectSettled(bench);
  });

  test('into a table, by LIKE', async () => {
    const Archive = entity('Archive', { name: 'archive', synchronize: false });
    await bench.open({ entities: [Book, Favorite], synchronize: true });
    await bench.sql('CREATE TABLE archive (LIKE books INCLUDING ALL)');
    await bench.open({ entities: [Book, Archive, Favorite], synchronize: true });
    expect(await columnsOf('archive')).toEqual(COPIED);
    await expectSettled(bench);
  });
});

test('a decorated entity may embed a cached class', async () => {
  const Loan = entity('Loan', {
    name: 'loans',
    favoritable: { cache: true },
    columns: { id: undefined, book: Column(() => Book) },
  });
  await bench.open({ entities: [User, Loan, Favorite], synchronize: true });
  await bench.sql('INSERT INTO users VALUES (1); INSERT INTO loans DEFAULT VALUES');
  await ref<any>(User, 1).favorite(ref(Loan, 1));
  expect(await bench.dataSource.manager.find(Loan)).toMatchObject([
    { favoritableScore: { favorite: 1 }, book: { favoritableScore: {} } },
  ]);
});

test.each([
  ['no class of ours', () => entity('Plain')],
  ['a decorated class, but not Favorite', () => Book],
])('a builder takes a stub runner on a data source that holds %s', async (_, targetOf) => {
  const target = targetOf();
  await bench.open({ entities: [Favorite] });
  const dataSource = await bench.open({ entities: [target] });
  const stub: any = {
    query: async () => ({ records: [{ answer: 42 }] }),
    broadcaster: { broadcast: async () => undefined },
  };
  expect(await dataSource.createQueryBuilder(target, 'row', stub).getRawMany()).toEqual([{ answer: 42 }]);
});

test('saving an undecorated entity takes the same transformer calls and statements as without the library', async () => {
  let calls = 0;
  const transformer = { to: (value: unknown) => (calls++, value), from: (value: unknown) => value };
  const Note = entity('Note', { columns: { text: Column('text', { transformer }) } });

  async function costBeside(others: any[]) {
    const dataSource = await bench.open({ entities: [Note, ...others], synchronize: true });
    calls = 0;
    const sent = await statementsOf(dataSource, async () => {
      const note = await dataSource.manager.save(Object.assign(new Note(), { text: 'a' }));
      await dataSource.manager.save(Object.assign(note, { text: 'b' }));
      await dataSource.manager.remove(note);
    });
    return { calls, statements: sent.length };
  }
  expect(await costBeside([User, Book, Favorite])).toEqual(await costBeside([]));
});
