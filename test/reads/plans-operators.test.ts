import { Column, Entity, Index, Not, Or, PrimaryColumn } from 'typeorm';
import { Favoritable, Favorite, FavoritedBy, Favoritor, HasFavorited, ref } from 'typeorm-favoritor';
import { beforeAndAfterVacuum, explain, rowsRead, stepsOf, usePlanDatabase } from '../support/plans';
import { statementsOf } from '../support/statements';

@Entity('users')
@Favoritor()
class User {
  @PrimaryColumn() id!: number;
}
interface User extends Favoritor {}

@Entity('books')
@Favoritable()
class Book {
  @PrimaryColumn() id!: number;
  /** These name books too. No prequel is anyone's favorite. */
  @Index() @Column() sequelId!: number;
  @Column() prequelId!: number;
  @Column() originalId!: number;
}
interface Book extends Favoritable {}

const db = usePlanDatabase([User, Book, Favorite]);
const [BOOKS, COLLECTED] = [110_000, 100_000];
const [collector, reader] = [ref(User, 1), ref(User, 2)];

// The reader's 200 books all have low ids, so a walk from the highest id would pass nearly every book.
beforeAll(() =>
  db.dataSource.query(`
    INSERT INTO users SELECT generate_series(1, 5000);
    INSERT INTO books SELECT n, n + 1, -(n % 500), n FROM generate_series(1, ${BOOKS}) n;
    INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope)
    SELECT 'User', 1, 'Book', n, 'favorite' FROM generate_series(1, ${COLLECTED}) n
    UNION ALL SELECT 'User', 2, 'Book', n, 'favorite' FROM generate_series(1, 200) n;
    ANALYZE;
    -- A quadratic plan fails here, rather than run for minutes.
    SET statement_timeout = '20s'`),
);

async function planOf(work: () => Promise<unknown>): Promise<any> {
  const [sent] = await statementsOf(db.dataSource, work);
  return explain(db.dataSource, sent!);
}

const highest = (where: object) =>
  db.dataSource.manager.find(Book, { where, order: { id: 'DESC' }, take: 20 });
const count = (where: object) => db.dataSource.manager.countBy(Book, where);

beforeAndAfterVacuum(db, () => {
  test('the highest ids that match are found without reading another book', async () => {
    for (const user of [reader, collector]) {
      const plan = await planOf(() => highest({ id: FavoritedBy(user, Book) }));
      expect(rowsRead(plan, 'books')).toBe(20);
    }
  });

  test('any column that has an index is looked up in it', async () => {
    const bySequel = await planOf(() => highest({ sequelId: FavoritedBy(reader, Book) }));
    expect(rowsRead(bySequel, 'books')).toBeLessThanOrEqual(200);
    const fans = await planOf(() =>
      db.dataSource.manager.findBy(User, { id: HasFavorited(ref(Book, 7), User) }),
    );
    expect(rowsRead(fans)).toBe(4);
  });
});

describe('with 100,000 favorites and the least work_mem, the work is linear', () => {
  beforeAll(() => db.dataSource.query(`SET work_mem = '64kB'`));
  const collected = () => FavoritedBy(collector, Book);

  test.each<[string, () => Promise<unknown>, unknown]>([
    ['on the key', () => count({ id: collected() }), COLLECTED],
    ['under Not', () => count({ id: Not(collected()) }), BOOKS - COLLECTED],
    ['in Or', () => count({ id: Or(FavoritedBy(reader, Book), collected()) }), COLLECTED],
    ['in a list of conditions', () => count([{ id: collected() }, { originalId: BOOKS }]), COLLECTED + 1],
    ['on a column without an index', () => count({ originalId: collected() }), COLLECTED],
    ['under Not on such a column', () => count({ originalId: Not(collected()) }), BOOKS - COLLECTED],
    ['for a page that no row of such a column fills', () => highest({ prequelId: collected() }), []],
    [
      'in an update',
      async () =>
        (await db.dataSource.manager.update(Book, { id: Not(collected()) }, { prequelId: 0 })).affected,
      BOOKS - COLLECTED,
    ],
  ])('%s', async (_, work, answer) => {
    const plan = await planOf(async () => expect(await work()).toEqual(answer));
    expect(stepsOf(plan)).toBeLessThan(10 * (BOOKS + COLLECTED));
    // A search through an array would not show in those counts.
    expect(JSON.stringify(plan)).not.toMatch(/(ANY|ALL) \((\$|\(InitPlan)/);
  });
});
