import { performance } from 'node:perf_hooks';
import { ref } from 'typeorm-favoritor';
import { together } from '../../support/concurrency';
import { describeConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { useWorld } from '../../support/world';

describeConcurrent('callers who write again as soon as they are answered', () => {
  const world = useWorld({ poolSize: 10 });
  const CALLERS = 64;
  let now: number;
  let scopes = 0;

  // The queue goes by the time between batches, so the tests set the clock.
  beforeEach(async () => {
    await world.makeMany(User, CALLERS);
    await world.makeMany(Book, CALLERS);
    now = (now ?? 0) + 60_000;
    jest.spyOn(performance, 'now').mockImplementation(() => now);
  });
  afterEach(() => jest.restoreAllMocks());

  /** The number of statements in each of some rounds, in which every caller adds a favorite. */
  async function rounds(count: number, bookOf: (caller: number) => number) {
    const statements = [];
    for (let round = 0; round < count; round++) {
      const scope = `scope ${scopes++}`;
      const write = (n: number) => ref(User, n + 1).favorite(ref(Book, bookOf(n)), { scope });
      statements.push((await statementsOf(world.dataSource, () => together(CALLERS, write))).length);
    }
    return statements;
  }

  test('are divided among the statements that may run at once, until they pause', async () => {
    expect(await rounds(7, (n) => n + 1)).toEqual([1, 1, 1, 1, 1, 2, 2]);
    now += 1000;
    expect(await rounds(1, (n) => n + 1)).toEqual([1]);
    expect(await world.rows()).toHaveLength(8 * CALLERS);
  });

  test('stay in one statement if they all need the same row', async () => {
    expect(await rounds(7, () => 1)).toEqual([1, 1, 1, 1, 1, 1, 1]);
  });
});
