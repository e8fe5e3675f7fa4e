import { isTransient, LOCK_TIMEOUT, sqlState } from '../connections/database-errors';
import { runForAnswers } from '../connections/run';
import { confine } from '../connections/transactions';
import { settings } from '../model/settings';
import type { Side } from '../model/side';
import { isSameRow, pairKey, type CallContext, type Row, rowKey, type Store } from '../model/store';
import { type FavoriteDetail, type FavoriteKey, readDetail, readKey } from '../sql/columns';
import type { Outcome } from '../sql/functions/write';
import { type EndWatch, watchLockedRow, watchStatement } from './long-waits';
import { write, type WriteRequest } from './requests';
import type { Answer, Locking } from './statement';

/** What happened to one row of the favorites table, or to one request that was refused. */
export interface Effect {
  outcome: Outcome;
  key: FavoriteKey;
  /** Left out of the answer to a bulk call. */
  detail?: FavoriteDetail;
  /** The row that is busy or missing. */
  blamed?: Row;
}

export interface WriteResult {
  effects: Effect[];
  /** By `rowKey`: the row's score and total for each cached side. */
  counters: ReadonlyMap<string, unknown[]>;
}

/** One call's write, on its way. It is about one pair, unless it is `bulk`. */
export interface WriteJob {
  requests: readonly WriteRequest[];
  bulk: boolean;
  /** The row that was last found locked by someone else. */
  blockedOn?: Row;
  /** How it goes for its rows next. */
  attempt: Attempt;
  /** How often it has come back with a transient error. */
  failures: number;
  /** How often in a row it has waited for a row, and still not got it. */
  futileWaits?: number;
  /** Set once it has found a row locked, and to be called when it ends. */
  endWatch?: EndWatch;
}

export interface Attempt {
  locking: Locking;
  first?: Row;
}

export const WITHOUT_WAITING: Attempt = { locking: 'skip' };

/** High, since under REPEATABLE READ every rival that gets to a popular row first causes one. */
const MAX_TRANSIENT_FAILURES = 100;
const MAX_FUTILE_WAITS = 3;

/**
 * Notes a busy row in the result; the job then wrote nothing and must run again.
 *
 * Outside a transaction a write does not wait while it holds a lock, so it cannot deadlock with anything: it takes
 * the rows that are free, and if one is busy it lets go, waits for that one, and tries for the others again.
 *
 * A bulk call might never find all its rows free at once, so when the busy one changes it does queue for them, briefly.
 */
export function wasRebuffed(job: WriteJob, { effects }: WriteResult): boolean {
  if (effects[0]?.outcome !== 'busy') return false;
  const busy = effects[0].blamed as Row;
  // Once is a delete that won the race. Time after time, it is a row that a security policy shows but will not let
  // us lock, and the call is refused as it would be in a transaction.
  const { first } = job.attempt;
  job.futileWaits = first && isSameRow(first, busy) ? (job.futileWaits ?? 0) + 1 : 0;
  if (job.futileWaits === MAX_FUTILE_WAITS) return false;
  const isChasing = job.bulk && job.blockedOn !== undefined && !isSameRow(job.blockedOn, busy);
  job.attempt = isChasing ? { locking: 'brief' } : { locking: 'skip', first: busy };
  job.blockedOn = busy;
  return true;
}

/** Starts the clock on a job that has found a row locked. It runs across all the job's later attempts. */
export function watchBlocked(store: Store, job: WriteJob): void {
  job.endWatch ??= watchLockedRow(store, () => job.blockedOn as Row);
}

/** Notes an error that rolled the job back through no fault of its own; it may then run again. */
export function shouldRetry(job: WriteJob, error: unknown): boolean {
  if (job.attempt.locking === 'brief' && sqlState(error) === LOCK_TIMEOUT) {
    job.attempt = { locking: 'skip', first: job.blockedOn };
    return true;
  }
  return isTransient(error) && ++job.failures <= MAX_TRANSIENT_FAILURES;
}

let statementCount = 0;

/** Runs jobs on distinct pairs, whose attempts are alike, as one statement, and gives each its result. */
export async function attemptWrite(context: CallContext, jobs: readonly WriteJob[]): Promise<WriteResult[]> {
  const { attempt } = jobs[0] as WriteJob;
  const { names, id, tables } = context.store;
  const lone = jobs.length === 1 ? jobs[0] : undefined;
  const requests = lone?.requests ?? jobs.flatMap((job) => job.requests);
  const statement = write(names, {
    requests,
    bulk: lone?.bulk ?? false,
    locking: attempt.locking,
    first: attempt.first,
    // Numbered, since PostgreSQL folds a transaction's identical notifications into one.
    broadcast: settings.broadcast
      ? { channel: names.channel, sender: `${id} ${++statementCount}` }
      : undefined,
  });
  if (context.level) confine(statement.values, context.level);
  let endWatch: EndWatch | undefined;
  let answers: Answer[];
  try {
    answers = await runForAnswers<Answer>(context, 'primary', statement, () => {
      // Jobs that know their locked row are watched already, and get the better warning.
      if (!jobs.every((job) => job.endWatch)) endWatch = watchStatement(context, requests);
    });
  } finally {
    endWatch?.();
  }

  const counters = new Map<string, unknown[]>();
  const results = jobs.map((): WriteResult => ({ effects: [], counters }));
  const byPair = lone
    ? undefined
    : new Map(jobs.map((job, n) => [pairKey(job.requests[0] as WriteRequest), results[n]]));
  for (const answer of answers) {
    if (answer[0] === 'counters') {
      counters.set(rowKey(answer[1], answer[2]), answer.slice(3));
      continue;
    }
    const [outcome, aType, aId, bType, bId, scope, detail] = answer;
    const effect: Effect = { outcome, key: readKey([aType, aId, bType, bId, scope]) };
    if (typeof detail === 'string') {
      const [type, rowId] = (
        { favoritor: [aType, aId], favoritable: [bType, bId] } satisfies Record<Side, unknown>
      )[detail];
      effect.blamed = { table: tables.get(type as string), id: rowId } as Row;
    } else if (detail) {
      effect.detail = readDetail(detail);
    }
    (byPair ? byPair.get(`${rowKey(aType, aId)}\0${rowKey(bType, bId)}`) : results[0])?.effects.push(effect);
  }
  return results;
}
