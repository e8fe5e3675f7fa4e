import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Options, TestDatabase } from './database';

export type Isolation = 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

export interface OpenTransaction {
  manager: EntityManager;
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

export interface Stage {
  /** Data sources of their own, as application servers would have. */
  servers: DataSource[];
  /** The options that put a call on server `n`, counting round. */
  on(n: number): { manager: EntityManager };
  /** The SQLSTATE of each statement that failed on a server in this test, those that the library retried too. */
  failures: string[];
  /** Starts a transaction, by default on a pool that no server uses, and takes its snapshot. */
  begin(isolation?: Isolation, dataSource?: DataSource): Promise<OpenTransaction>;
  /** Starts a transaction that holds the entities' rows. */
  lock(...entities: { id: unknown }[]): Promise<OpenTransaction>;
  /** Resolves with their process ids once at least `count` connections wait for a lock. */
  waiters(count: number): Promise<number[]>;
}

/** Sets the stage for races on a database. Transactions that a test leaves open are rolled back. */
export function useStage(db: TestDatabase, serverCount = 3, options: Options = {}): Stage {
  const runners: QueryRunner[] = [];
  let backstage: DataSource;

  const stage: Stage = {
    servers: [],
    failures: [],
    on: (n) => ({ manager: stage.servers[n % serverCount]!.manager }),

    async begin(isolation, dataSource = backstage) {
      const runner = dataSource.createQueryRunner();
      runners.push(runner);
      await runner.startTransaction(isolation);
      await runner.query('SELECT 1');
      return {
        manager: runner.manager,
        commit: () => runner.commitTransaction().finally(() => runner.release()),
        rollback: () => runner.rollbackTransaction().finally(() => runner.release()),
      };
    },

    async lock(...entities) {
      const holder = await stage.begin();
      for (const entity of entities) {
        const { tableName } = backstage.getMetadata(entity.constructor);
        await holder.manager.query(`SELECT FROM "${tableName}" WHERE id = $1 FOR UPDATE`, [entity.id]);
      }
      return holder;
    },

    waiters: (count) =>
      until(async () => {
        const rows: { pid: number }[] = await backstage.query(
          `SELECT pid FROM pg_stat_activity
           WHERE datname = current_database() AND wait_event_type = 'Lock' AND pg_blocking_pids(pid) <> '{}'`,
        );
        return rows.length >= count && rows.map(({ pid }) => pid);
      }),
  };

  beforeAll(async () => {
    backstage = await db.open();
    for (let n = 0; n < serverCount; n++) {
      const server = await db.open({ poolSize: 8, ...options });
      server.subscribers.push({
        afterQuery: ({ success, error }) => void (success || stage.failures.push((error as any).code)),
      });
      stage.servers.push(server);
    }
  });
  beforeEach(() => void (stage.failures.length = 0));
  afterEach(async () => {
    const open = runners.splice(0).filter((runner) => !runner.isReleased);
    await Promise.allSettled(open.map((runner) => runner.query('ROLLBACK').finally(() => runner.release())));
  });
  return stage;
}

/** The first truthy answer of `probe`. The deadline only ends the loop of a test that has failed. */
export async function until<T>(probe: () => T | Promise<T>): Promise<Exclude<T, false | undefined>> {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(5)) {
    const answer = await probe();
    if (answer) return answer as Exclude<T, false | undefined>;
  }
  throw new Error(`Never came true: ${probe}`);
}

/** Starts `count` calls at once. */
export function together<T>(count: number, call: (n: number) => PromiseLike<T>): Promise<T[]> {
  return Promise.all(Array.from({ length: count }, (_, n) => call(n)));
}

/** `'ok'`, or the code that the call rejects with. */
export function outcomeOf(call: PromiseLike<unknown>): Promise<string> {
  return Promise.resolve(call).then(
    () => 'ok',
    (error) => error.code ?? String(error),
  );
}

/** A promise that the test resolves when it chooses. */
export function gate(): { opened: Promise<void>; open(): void } {
  let open!: () => void;
  return { opened: new Promise<void>((resolve) => (open = resolve)), open };
}

/** Runs `during` while `callers` loops each make one `call` after another. */
export async function underTraffic<T>(
  callers: number,
  call: (caller: number, round: number) => PromiseLike<unknown>,
  during: () => PromiseLike<T>,
): Promise<T> {
  let running = true;
  let answered = 0;
  const traffic = together(callers, async (caller) => {
    for (let round = 0; running; round++, answered++) await call(caller, round);
  });
  try {
    await Promise.race([traffic, until(() => answered >= callers)]);
    return (await Promise.race([during(), traffic])) as T;
  } finally {
    running = false;
    await traffic;
  }
}
