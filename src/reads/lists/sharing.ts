import { canReadAgain } from '../../connections/context';
import { isTimeout, LOCK_TIMEOUT, sqlState } from '../../connections/database-errors';
import { connect } from '../../connections/run';
import { isNonEmpty, type NonEmpty } from '../../model/collections';
import { settings } from '../../model/settings';
import type { CallContext } from '../../model/store';
import { type Bind, type Statement, statement } from '../../sql/statement';
import { type Answers, batched } from '../batches';
import { ownInstances } from '../load';
import {
  type NamesEntity,
  readWithEntities,
  type RowQuery,
  type RowsAndEntities,
  wantedIn,
} from '../with-entities';

// With `batchLists`, the queries that differ only in their values share a statement, which runs their SQL once for
// each caller's values. Those are all sent as text, so the SQL must cast any that is not. The values of a `where` cannot be
// cast, so only callers that have the same ones share.

/** Reads a query's rows and entities. They come from one connection, and so from the same replica. */
export function readAlone<Row extends NamesEntity>(
  context: CallContext,
  query: RowQuery<Row>,
): Promise<RowsAndEntities<Row>> {
  return connect(context, 'read', (on) => readWithEntities(on, query));
}

/** Like `readAlone`, but the query may share its statement. */
export function readWithOthers<Row extends NamesEntity>(
  context: CallContext,
  query: RowQuery<Row>,
): Promise<RowsAndEntities<Row>> {
  const { main, relations, where } = query;
  const canShare =
    settings.batchLists && !context.store.isOnCitus && (!where || where.valuesKey !== undefined);
  if (!canShare) return readAlone(context, query);
  const written = statement(query.select);
  const group = `${written.text}\0${main?.target.name ?? ''}\0${JSON.stringify(relations)}\0${where?.valuesKey ?? ''}`;
  // A group has one SQL, and so one kind of row.
  const question = Object.assign(query, { written }) as Question;
  return (askForRows(context, group, question) as Promise<RowsAndEntities<Row>>).catch((error: unknown) => {
    // Another caller's list may be the one that took too long. A lock would have held up each of them.
    const tookTooLong = isTimeout(error) && sqlState(error) !== LOCK_TIMEOUT;
    if (question.wasShared && tookTooLong && canReadAgain(context)) return readAlone(context, query);
    throw error;
  });
}

type Question = RowQuery<NamesEntity> & { written: Statement; wasShared?: boolean };
type SharedAnswer = RowsAndEntities<NamesEntity>;

const askForRows = batched(readShared);

async function readShared(
  context: CallContext,
  questions: Question[],
): Promise<Answers<Question, SharedAnswer>> {
  const answers = new Map<Question, SharedAnswer>();
  if (questions.length > 1 && isNonEmpty(questions)) {
    const [{ main, relations, where, otherColumns = [], otherIn }] = questions;
    for (const question of questions) question.wasShared = true;
    const select = (bind: Bind): string => selectForEach(questions, bind);
    const { rows, entityOf } = await readAlone<NamesEntity & { caller: string }>(context, {
      select,
      prepare: true,
      where,
      main,
      relations,
      otherColumns: ['caller', ...otherColumns],
      otherIn,
    });

    const rowsByCaller = questions.map((): NamesEntity[] => []);
    for (const row of rows) rowsByCaller[Number(row.caller) - 1]?.push(row);
    const forNextCaller = ownInstances(context, entityOf);
    for (const [n, question] of questions.entries()) {
      const own = rowsByCaller[n] ?? [];
      answers.set(question, { rows: own, entityOf: forNextCaller(wantedIn(question, own)) });
    }
  } else {
    for (const question of questions) answers.set(question, await readAlone(context, question));
  }
  return (question) => answers.get(question) as SharedAnswer;
}

/** Runs the questions' SQL for each one's values, and adds the caller's number, from 1, to each row. */
function selectForEach(questions: NonEmpty<Question>, bind: Bind): string {
  const columns: string[] = [];
  const arrays: string[] = [];
  // The SQL binds its values in the order in which each question's statement has them.
  let nextIndex = 0;
  const bindForEach = (): string => {
    const index = nextIndex++;
    columns.push(`value_${index}`);
    // The inner SELECT hides the number of callers from the planner, which then keeps one plan for batches of any size.
    arrays.push(`(SELECT ${bind(questions.map(({ written }) => written.values[index]))}::text[])`);
    return `favoritor_asked.value_${index}`;
  };
  // It is not written straight into the property. V8 would then keep it, and all the questions, until a full collection.
  const bindOnce = (value: unknown): string => {
    nextIndex++;
    return bind(value);
  };
  bindForEach.constant = bind.constant;
  bindForEach.common = bindOnce;
  const forOneCaller = questions[0].select(bindForEach);
  return `SELECT favoritor_asked.caller::text, own.*
FROM unnest(${arrays.join(', ')}) WITH ORDINALITY favoritor_asked (${columns.join(', ')}, caller),
LATERAL (SELECT * FROM (${forOneCaller}) own OFFSET 0) own`;
}
