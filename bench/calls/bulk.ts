import { bareBulkInsert } from '../baselines';
import { settle } from '../database';
import type { Choose } from '../jobs';
import { type Call, median, milliseconds, ROUNDS } from '../measure';
import { figure, report } from '../report';
import { BOOKS } from './data';
import { User } from './entities';
import { type Loaded, runOnLoaded } from './loaded';

/** In each round one user favorites every book and is then deleted, and another gets the same by a bare insert. */
async function favoriteEveryBook(name: string, { dataSource, pool, user, book }: Loaded): Promise<void> {
  const ids = Array.from({ length: BOOKS }, (_, n) => n + 1);
  const books = ids.map(book);
  const time = async (call: Call): Promise<number> => {
    await settle(dataSource);
    return milliseconds(call);
  };

  const ours: number[] = [];
  const bare: number[] = [];
  const removal: number[] = [];
  for (let n = 1; n <= Math.min(ROUNDS, 5); n++) {
    ours.push(await time(() => user(2 * n).favoriteMany(books, { scope: 'bulk' })));
    bare.push(await time(() => bareBulkInsert(pool, 2 * n + 1, ids, 'bulk')));
    removal.push(await time(() => dataSource.manager.delete(User, 2 * n)));
  }
  report(name, `${figure(median(bare) / median(ours))} × bare`);
  report('', `ours ${figure(median(ours))} ms; bare ${figure(median(bare))} ms`);
  report('deleting a user with 100,000 favorites', `${figure(median(removal))} ms`);
}

export function compareBulk(choose: Choose): Promise<void> {
  return runOnLoaded('Bulk', choose([{ name: 'favoriteMany of 100,000', run: favoriteEveryBook }]));
}
