import { warnOfSlowCheckup } from '../../connections/long-waits';
import { SIDES } from '../../model/side';
import type { Store } from '../../model/store';
import { withRunner } from '../../orm/runner';
import { currentState } from '../../schema/extension';
import { planSchema } from '../../schema/plan';
import type { SchemaState } from '../../schema/state';
import type { Terminal } from '../terminal';
import { examineCounters } from './counters';
import { type BatchResult, Findings } from './findings';
import { largeCounterNotes, type Note, scopeNotes, unknownTypeNotes } from './notes';
import { examineOrphans } from './orphans';
import { grantNotes, openFavoritesNotes, policyNotes, viewPolicyNotes } from './rights';
import { sequenceNotes } from './sequence';
import { type Checkup, startCheckup } from './checkup';
import { examineStamps } from './stamps';
import { chooseTables } from './tables';
import { ruleNotes, strayTriggerNotes } from './triggers';

const BATCH_SIZE = 1000;
const INTERRUPTED = 130;

/** Those that read only the catalog come first, since a policy that they name may make the others fail. */
const CHECKS = [
  policyNotes,
  openFavoritesNotes,
  viewPolicyNotes,
  grantNotes,
  ruleNotes,
  strayTriggerNotes,
  sequenceNotes,
  unknownTypeNotes,
  scopeNotes,
  largeCounterNotes,
];

/** Runs `doctor` or `repair`, which differ only in whether they put right what they find. Returns the exit status. */
export async function maintain(
  store: Store,
  command: 'doctor' | 'repair',
  terminal: Terminal,
  batchSize = BATCH_SIZE,
): Promise<number> {
  const repairing = command === 'repair';
  const state = await currentState(store.dataSource).finally(warnOfSlowCheckup(store));
  const problems = schemaProblems(store, state);
  const isSchemaComplete = problems.length === 0;
  for (const problem of problems) terminal.print(problem);
  if (!isSchemaComplete) {
    terminal.print(
      'The schema needs a migration. Run those that are pending, or write one with "typeorm-favoritor generate".',
    );
  }
  if (!state.tables.has(store.names.table)) return 1;

  const signal = terminal.catchInterrupt();
  const findings = new Findings();
  const weights = new Set<Note['weight']>();
  try {
    await withRunner(store.dataSource, async (runner) => {
      const checkup = await startCheckup({ store, names: store.names, runner, repairing, signal, batchSize });
      const { examined } = chooseTables(store, state);
      for (const check of CHECKS) {
        for (const { weight, text } of await check(store, checkup, examined)) {
          weights.add(weight);
          terminal.print(weight === 'fault' || weight === 'repaired' ? text : `Note: ${text}`);
        }
      }
      await runPasses(planPasses(store, state, checkup), checkup, findings, terminal);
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

  if (findings.hasFaults && !repairing) {
    terminal.print('Run "typeorm-favoritor repair" to put these right.');
    return 1;
  }
  if (!isSchemaComplete || weights.has('fault')) return 1;
  if (!findings.hasFaults && !weights.has('repaired')) {
    if (weights.has('warning')) terminal.print('There is nothing to repair, but see the notes above.');
    else terminal.print(repairing ? 'Nothing was wrong.' : 'No problems found.');
  }
  return 0;
}

function schemaProblems(store: Store, state: SchemaState): string[] {
  const { steps, entitiesWithoutTable } = planSchema(store, state, false);
  return [
    ...steps.flatMap(({ problem }) => problem ?? []),
    ...entitiesWithoutTable.map((name) => `The table of ${name} is missing.`),
  ];
}

/** One walk through a table. Nothing is sent until its batches are iterated. */
interface Pass {
  title: string;
  batches: AsyncGenerator<BatchResult>;
}

/** The favorites of deleted rows go first, so that `repair` recounts the scores without them. */
function planPasses(store: Store, state: SchemaState, checkup: Checkup): Pass[] {
  const { examined, byType } = chooseTables(store, state);
  const orphans = examined.flatMap((table) =>
    SIDES.map((side) => ({
      title: `favorites ${side === 'favoritor' ? 'by' : 'of'} ${table.type}`,
      batches: examineOrphans(checkup, table, side, byType),
    })),
  );
  const counters = examined
    .filter(({ cached }) => cached.length > 0)
    .map((table) => ({ title: `counters of ${table.type}`, batches: examineCounters(checkup, table) }));
  if (!state.tables.has(store.names.stamps)) return [...orphans, ...counters];

  const stamps = examined.map((table) => ({
    title: `stamps of ${table.type}`,
    batches: examineStamps(checkup, table),
  }));
  return [...orphans, ...counters, ...stamps];
}

/** Adds to `findings` after each batch, so that an interrupted run can still report what it has done. */
async function runPasses(
  passes: readonly Pass[],
  { repairing }: Checkup,
  findings: Findings,
  terminal: Terminal,
): Promise<void> {
  for (const [index, { title, batches }] of passes.entries()) {
    let checked = 0;
    for await (const batch of batches) {
      for (const finding of batch.findings) findings.add(finding);
      checked += batch.checked;
      const soFar = `${repairing ? 'repaired' : 'problems'} so far: ${findings.count.toLocaleString('en')}`;
      terminal.progress(
        `Step ${index + 1} of ${passes.length}, ${title}: ${checked.toLocaleString('en')} checked; ${soFar}`,
      );
    }
  }
}
