import type { AfterQueryEvent, EntitySubscriberInterface, QueryRunner } from 'typeorm';

/** One database transaction, from `BEGIN` to its end. A query runner may go on to run others. */
export class Transaction {
  private ended = false;
  private readonly savepoints: { name: string; mark: number }[] = [];
  private readonly effects: (() => void)[] = [];

  constructor(readonly runner: QueryRunner) {}

  get isOpen(): boolean {
    return !this.ended && !this.runner.isReleased;
  }

  /** Runs `effect` once the transaction has committed, unless a rollback undoes the point that it has reached. */
  afterCommit(effect: () => void): void {
    this.effects.push(effect);
  }

  save(name: string): void {
    this.savepoints.push({ name, mark: this.effects.length });
  }

  leaveSavepoint(name: string, how: 'release' | 'rollback'): void {
    const index = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
    const savepoint = this.savepoints[index];
    if (!savepoint) return;
    // A savepoint outlives a rollback to it.
    this.savepoints.length = how === 'release' ? index : index + 1;
    if (how === 'rollback') this.effects.length = savepoint.mark;
  }

  /** Ends it, and hands over the effects that are now due. */
  end(committed: boolean): (() => void)[] {
    this.ended = true;
    const effects = this.effects.splice(0);
    return committed ? effects : [];
  }
}

const running = new WeakMap<QueryRunner, Transaction>();
const due = new WeakMap<QueryRunner, (() => void)[]>();

export function transactionOf(runner: QueryRunner | undefined): Transaction | undefined {
  const transaction = runner && running.get(runner);
  return transaction?.isOpen ? transaction : undefined;
}

function savepointName(query: string): string {
  const name = /("(?:[^"]|"")+"|[^\s";]+)[\s;]*$/.exec(query)?.[1] ?? '';
  return name.startsWith('"') ? name.slice(1, -1) : name.toLowerCase();
}

function end(runner: QueryRunner, committed: boolean): void {
  due.set(runner, running.get(runner)?.end(committed) ?? []);
  running.delete(runner);
  // If TypeORM runs the transaction, the effects wait until it too knows that it is over.
  if (!runner.isTransactionActive) runDue(runner);
}

function runDue(runner: QueryRunner): void {
  const effects = due.get(runner) ?? [];
  due.delete(runner);
  for (const effect of effects) effect();
}

/**
 * Follows transactions by the server's answers rather than by TypeORM's events, which miss savepoints set in plain
 * SQL, and report a commit when the server answers `COMMIT` with `ROLLBACK` because a statement had failed.
 */
export const transactionWatcher: EntitySubscriberInterface = {
  afterQuery({ queryRunner: runner, query, success, rawResults }: AfterQueryEvent) {
    if (!success) {
      if (/^\s*(commit|end)\b/i.test(query)) end(runner, false);
      return;
    }
    switch ((rawResults as { command?: string } | undefined)?.command) {
      case 'BEGIN':
      case 'START':
        if (!running.has(runner)) running.set(runner, new Transaction(runner));
        break;
      case 'SAVEPOINT':
        running.get(runner)?.save(savepointName(query));
        break;
      case 'RELEASE':
        running.get(runner)?.leaveSavepoint(savepointName(query), 'release');
        break;
      case 'COMMIT':
        end(runner, true);
        break;
      case 'ROLLBACK':
        if (/\sto\s/i.test(query)) running.get(runner)?.leaveSavepoint(savepointName(query), 'rollback');
        else end(runner, false);
    }
  },
  afterTransactionCommit({ queryRunner }) {
    runDue(queryRunner);
  },
};
