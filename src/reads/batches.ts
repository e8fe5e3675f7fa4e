import { setImmediate } from 'node:timers';
import { mayBeApplicationsFault } from '../connections/database-errors';
import { connect } from '../connections/run';
import type { CallContext } from '../model/store';

const MAX_BATCH = 1000;

/** Answers many questions of one group in one go, in their order. */
type ReadMany<Q, A> = (context: CallContext, questions: Q[]) => Promise<A[]>;

interface Batch<Q, A> {
  questions: Q[];
  answers: Promise<(A | Failure)[]>;
}

class Failure {
  constructor(readonly error: unknown) {}
}

/** An entity's listener or transformer may throw for one row. Halving finds it, and lets the others through. */
function readApart<Q, A>(
  readMany: ReadMany<Q, A>,
  context: CallContext,
  questions: Q[],
): Promise<(A | Failure)[]> {
  return readMany(context, questions).catch((error: unknown) => {
    if (questions.length === 1 || !mayBeApplicationsFault(error))
      return questions.map(() => new Failure(error));
    return connect(context, 'read', async (on) => {
      // If the error was that no connection could be had, this ends it for all.
      await on.manager.queryRunner?.connect();
      const half = questions.length >> 1;
      const first = await readApart(readMany, on, questions.slice(0, half));
      return [...first, ...(await readApart(readMany, on, questions.slice(half)))];
    });
  });
}

/**
 * Makes a function for one question out of one for many: the questions of a `group` that are asked together, on
 * the same pool or connection, share a call of `readMany`. A batch is closed before it is sent, so each question
 * is answered by a statement that started after it was asked.
 */
export function batched<Q, A>(
  readMany: ReadMany<Q, A>,
): (context: CallContext, group: string, question: Q) => Promise<A> {
  const gathering = new WeakMap<object, Map<string, Batch<Q, A>>>();

  return (context, group, question) => {
    const place = context.manager ?? context.store;
    let batches = gathering.get(place);
    if (!batches) gathering.set(place, (batches = new Map<string, Batch<Q, A>>()));

    let batch = batches.get(group);
    if (!batch || batch.questions.length === MAX_BATCH) {
      const questions: Q[] = [];
      // On a caller's own connection, the statement must keep its place among the caller's.
      const defer = context.manager ? queueMicrotask : setImmediate;
      const answers = new Promise<(A | Failure)[]>((resolve) => {
        defer(() => {
          if (batches.get(group)?.questions === questions) batches.delete(group);
          resolve(readApart(readMany, context, questions));
        });
      });
      batches.set(group, (batch = { questions, answers }));
    }
    const index = batch.questions.push(question) - 1;
    return batch.answers.then(({ [index]: answer }) => {
      if (answer instanceof Failure) throw answer.error;
      return answer as A;
    });
  };
}
