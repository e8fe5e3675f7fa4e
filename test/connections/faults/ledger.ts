import type { DataSource } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { outcomeOf } from '../../support/concurrency';
import { Book, User } from '../../support/entities';
import { wrongScores } from '../../support/scores';

export const WRITERS = 12;

/**
 * Writes that can be told apart afterwards. Each adds two rows, which must both be there if it was acknowledged,
 * and both or neither if it failed. It needs `WRITERS` users and two books.
 */
export class Ledger {
  readonly acknowledged: number[] = [];
  readonly failed: number[] = [];
  private count = 0;

  constructor(private readonly dataSource: DataSource) {}

  /** A batched call, a bulk call or a transaction, by the writer's number. */
  async write(writer: number): Promise<void> {
    const { manager } = this.dataSource;
    const [user, books] = [ref(User, writer + 1), [ref(Book, 1), ref(Book, 2)]];
    const entry = ++this.count;
    const scope = `${entry}`;
    const kinds = [
      () => user.favorite(books[writer % 2]!, { scopes: [scope, `${scope}.5`], manager }),
      () => user.favoriteMany(books, { scope, manager }),
      () =>
        manager.transaction(async (inner) => {
          for (const book of books) await user.favorite(book, { scope, manager: inner });
        }),
    ];
    const outcome = await outcomeOf(kinds[writer % 3]!());
    (outcome === 'ok' ? this.acknowledged : this.failed).push(entry);
  }

  async audit(): Promise<void> {
    const rows = new Map<number, number>();
    for (const { scope } of await this.dataSource.manager.find(Favorite)) {
      rows.set(parseInt(scope), (rows.get(parseInt(scope)) ?? 0) + 1);
    }
    expect({
      lost: this.acknowledged.filter((entry) => !rows.has(entry)),
      halfWritten: [...rows].filter(([, count]) => count !== 2),
      wrongScores: await wrongScores(this.dataSource),
    }).toEqual({ lost: [], halfWritten: [], wrongScores: [] });
  }
}
