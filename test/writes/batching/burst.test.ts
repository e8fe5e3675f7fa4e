import { ref } from 'typeorm-favoritor';
import { addRows } from '../../moves/rows';
import { together } from '../../support/concurrency';
import { testConcurrent } from '../../support/database';
import { Book, User } from '../../support/entities';
import { statementsOf } from '../../support/statements';
import { useWorld } from '../../support/world';

const world = useWorld();

testConcurrent(
  'a burst of 100,000 writes completes',
  async () => {
    await addRows(world.dataSource.manager, 1000, 'users', 'books');
    let made = 0;
    const sent = await statementsOf(world.dataSource, () =>
      together(100_000, async (n) => {
        if (await ref(User, Math.floor(n / 100) + 1).favorite(ref(Book, (n % 100) + 1))) made++;
      }),
    );
    expect(made).toBe(100_000);
    expect(sent.length).toBeLessThan(200);
  },
  600_000,
);
