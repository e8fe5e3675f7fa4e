import { connect } from '../../connections/run';
import { isNonEmpty, type NonEmpty } from '../../model/collections';
import { settings } from '../../model/settings';
import type { CallContext } from '../../model/store';
import { type Bind, bindInto } from '../../sql/statement';
import { type Answers, batched } from '../batches';
import { type EntityOf, ownInstances, readWithEntities, type RowQuery, type RowsAndEntities } from '../load';

// With `batchLists`, the queries that differ only in their values share a statement, which runs their SQL once for
// each caller's values. All of those values are sent as text, so the SQL must cast any that is not.

interface Question<OnWire = never, Row = never> {
  query: RowQuery<OnWire, Row>;
  /** The query's SQL, which reads its values from the row `favoritor_asked`. */
  text: string;
  values: unknown[];
}

/** Reads a query's rows and entities. They come from one connection, and so from the same replica. */
export function readMaybeShared<OnWire, Row>(
  context: CallContext,
  canShare: boolean,
  query: RowQuery<OnWire, Row>,
): Promise<RowsAndEntities<Row>> {
  if (!settings.batchLists || !canShare || context.store.isOnCitus) return readAlone(context, query);

  const values: unknown[] = [];
  const text = query.select(bindInto(values, (index) => `favoritor_asked.value_${index}`));
  const group = `${text}\0${query.main?.target.name ?? ''}\0${JSON.stringify(query.relations)}`;
  // Queries with the same SQL have the same kind of rows.
  const question = { query, text, values } as Question<unknown, unknown>;
  return readTogether(context, group, question) as Promise<RowsAndEntities<Row>>;
}

function readAlone<OnWire, Row>(
  context: CallContext,
  query: RowQuery<OnWire, Row>,
): Promise<RowsAndEntities<Row>> {
  return connect(context, 'read', (on) => readWithEntities(on, query));
}

const readTogether = batched(readShared<unknown, unknown>);

async function readShared<OnWire, Row>(
  context: CallContext,
  questions: Question<OnWire, Row>[],
): Promise<Answers<Question<OnWire, Row>, RowsAndEntities<Row>>> {
  if (!isNonEmpty(questions)) return () => NOTHING;
  const [{ query }] = questions;
  if (questions.length === 1) {
    const read = await readAlone(context, query);
    return () => read;
  }

  const { rows, entityOf } = await readAlone(context, {
    ...query,
    select: (bind) => selectForEach(questions, bind),
    prepare: true,
    readRow: ([caller, answer]: [number, OnWire]) => ({ caller, row: query.readRow(answer) }),
    wantedIn: ({ row }) => query.wantedIn(row),
  });

  const rowsByCaller = questions.map((): Row[] => []);
  for (const { caller, row } of rows) rowsByCaller[caller - 1]?.push(row);
  const forNextCaller = ownInstances(context, entityOf);
  const answers = new Map<Question<OnWire, Row>, RowsAndEntities<Row>>();
  for (const [n, question] of questions.entries()) {
    const own = rowsByCaller[n] ?? [];
    const ownEntityOf: EntityOf = forNextCaller(own.flatMap(query.wantedIn));
    answers.set(question, { rows: own, entityOf: ownEntityOf });
  }
  return (question) => answers.get(question) ?? NOTHING;
}

const NOTHING = { rows: [], entityOf: (): undefined => undefined };

/** Runs the questions' SQL for each one's values, and puts the caller's number, from 1, before each answer. */
function selectForEach<OnWire, Row>(questions: NonEmpty<Question<OnWire, Row>>, bind: Bind): string {
  const [{ query, text, values }] = questions;
  // The inner SELECT hides the number of callers from the planner, which then keeps one plan for batches of any size.
  const arrays = values.map(
    (_, index) => `(SELECT ${bind(questions.map((each) => each.values[index]))}::text[])`,
  );
  const names = values.map((_, index) => `value_${index}`);
  return `SELECT concat('[', favoritor_asked.caller, ',', own.answer, ']') AS answer${query.main ? ', own.entity_id' : ''}
FROM unnest(${arrays.join(', ')}) WITH ORDINALITY favoritor_asked (${names.join(', ')}, caller),
LATERAL (SELECT * FROM (${text}) own OFFSET 0) own`;
}
