import type { Store } from '../model/store';
import { withRunner } from '../orm/runner';
import { currentState } from '../schema/extension';
import { planSchema } from '../schema/plan';
import type { SchemaState } from '../schema/state';
import { Findings } from './findings';
import { policyNotes, scopeNotes } from './maintenance/notes';
import { passesOver } from './maintenance/passes';
import { type Session, startSession } from './maintenance/session';
import { storedTypes } from './maintenance/stored-types';
import type { Terminal } from './terminal';

const BATCH_SIZE = 1000;
const INTERRUPTED = 130;

/** `doctor` and `repair`, which differ only in whether they put right what they find. */
export async function maintain(
  store: Store,
  command: 'doctor' | 'repair',
  terminal: Terminal,
  batchSize = BATCH_SIZE,
): Promise<number> {
  const repairing = command === 'repair';
  const state = await currentState(store.dataSource);
  const isComplete = reportSchema(store, state, terminal);
  if (!state.tables.has(store.names.table)) return 1;

  const signal = terminal.catchInterrupt();
  const findings = new Findings();
  const notes: string[] = [];
  const mention = (more: string[]): void => {
    for (const note of more) terminal.print(`Note: ${note}`);
    notes.push(...more);
  };
  try {
    await withRunner(store.dataSource, async (runner) => {
      const session = await startSession({ names: store.names, runner, signal, batchSize });
      // First, since the same policies may stop everything that follows.
      mention(await policyNotes(store, session));
      await mentionUnknownTypes(store, session, terminal);
      mention(await scopeNotes(store, session));
      const passes = passesOver(store, state, session, repairing);
      for (const [n, { title, batches }] of passes.entries()) {
        let rows = 0;
        for await (const batch of batches) {
          for (const finding of batch.findings) findings.add(finding);
          rows += batch.rows;
          const done = `${findings.count.toLocaleString('en')} ${repairing ? 'repaired' : 'found'} in all`;
          terminal.progress(
            `Step ${n + 1} of ${passes.length}, ${title}: ${rows.toLocaleString('en')} checked; ${done}`,
          );
        }
      }
    });
  } catch (error) {
    if (error !== signal.reason) throw error;
    terminal.warn(
      `Interrupted. ${repairing ? 'What was repaired stays so. ' : ''}Run it again for the rest.`,
    );
    return INTERRUPTED;
  } finally {
    for (const line of findings.lines(repairing)) terminal.print(line);
  }

  if (!findings.hasFaults && isComplete) {
    if (notes.length > 0) terminal.print('There is nothing to repair, but see the notes above.');
    else terminal.print(repairing ? 'Nothing was wrong.' : 'No problems found.');
  }
  if (findings.hasFaults && !repairing) terminal.print('Run "typeorm-favoritor repair" to put these right.');
  return isComplete && (repairing || !findings.hasFaults) ? 0 : 1;
}

/** Whether the schema is complete. */
function reportSchema(store: Store, state: SchemaState, terminal: Terminal): boolean {
  const { steps, waiting } = planSchema(store, state, false);
  const problems = [
    ...steps.map(({ problem }) => problem),
    ...waiting.map((name) => `The table of ${name} is missing.`),
  ];
  if (problems.length === 0) return true;
  for (const problem of problems) terminal.print(problem);
  terminal.print(
    'The schema needs a migration. Run those that are pending, or write one with "typeorm-favoritor generate".',
  );
  return false;
}

async function mentionUnknownTypes({ tables }: Store, session: Session, terminal: Terminal): Promise<void> {
  for (const type of await storedTypes(session)) {
    if (tables.has(type)) continue;
    terminal.print(
      `Note: no entity here has the type ${JSON.stringify(type)}. Its favorites are kept; a decorator's "type" option can claim them.`,
    );
  }
}
