import { setImmediate } from 'node:timers';
import { canReadAgain } from '../connections/context';
import { isAboutValues, mayBeApplicationsFault } from '../connections/database-errors';
import { connect } from '../connections/run';
import { getOrCreate } from '../model/collections';
import type { CallContext } from '../model/store';

const MAX_BATCH = 1000;

/** Looks up the answer to one of the questions that were read. It throws if that question failed. */
export type Answers<Q, A> = (question: Q) => A;

/** Answers many questions in one go. */
type ReadMany<Q, A> = (context: CallContext, questions: Q[]) => Promise<Answers<Q, A>>;

interface Batch<Q, A> {
  questions: Q[];
  answers: Promise<Answers<Q, A>>;
}

/**
 * Makes a function for one question out of one for many: the questions of a `group` that are asked together, on
 * the same pool or connection, share a call of `readMany`. A batch takes no more questions once it is sent, so
 * nobody gets an answer that is older than their question.
 */
export function batched<Q, A>(
  readMany: ReadMany<Q, A>,
): (context: CallContext, group: string, question: Q) => Promise<A> {
  /** The batches that are not yet sent, by manager or store, and then by group. */
  const unsent = new WeakMap<object, Map<string, Batch<Q, A>>>();
  const noBatches = (): Map<string, Batch<Q, A>> => new Map();

  function startBatch(context: CallContext, batches: Map<string, Batch<Q, A>>, group: string): Batch<Q, A> {
    const questions: Q[] = [];
    // On a caller's own connection, waiting for the event loop would let the caller's later statements overtake it.
    const defer = context.manager ? queueMicrotask : setImmediate;
    const answers = new Promise<Answers<Q, A>>((resolve) => {
      defer(() => {
        // If this batch filled up, a newer one has taken its place, and must stay.
        if (batches.get(group)?.questions === questions) batches.delete(group);
        resolve(readIsolatingFailures(readMany, context, questions));
      });
    });
    return { questions, answers };
  }

  return (context, group, question) => {
    const batches = getOrCreate(unsent, context.manager ?? context.wrapper ?? context.store, noBatches);
    let batch = batches.get(group);
    if (!batch || batch.questions.length === MAX_BATCH) {
      batch = startBatch(context, batches, group);
      batches.set(group, batch);
    }
    batch.questions.push(question);
    return batch.answers.then((answerTo) => answerTo(question));
  };
}

/**
 * An entity's listener or transformer may throw for one row, and the database may refuse one caller's value, such as a
 * forged cursor. That must not fail the other callers. So a batch that failed in that way is read again in halves,
 * until the failing question is alone.
 */
function readIsolatingFailures<Q, A>(
  readMany: ReadMany<Q, A>,
  context: CallContext,
  questions: Q[],
): Promise<Answers<Q, A>> {
  return readMany(context, questions).catch((error: unknown) => {
    const mayBeOnesFault = mayBeApplicationsFault(error) || (isAboutValues(error) && canReadAgain(context));
    if (questions.length === 1 || !mayBeOnesFault) {
      return () => {
        throw error;
      };
    }
    return connect(context, 'read', async (on) => {
      // The error may have been that there is no connection. Then this fails everyone at once, rather than each half.
      await on.manager.queryRunner?.connect();
      const half = Math.floor(questions.length / 2);
      const firstHalf = new Set(questions.slice(0, half));
      const first = await readIsolatingFailures(readMany, on, [...firstHalf]);
      const second = await readIsolatingFailures(readMany, on, questions.slice(half));
      return (question) => (firstHalf.has(question) ? first(question) : second(question));
    });
  });
}
