import type { QueryRunner } from 'typeorm';
import { misconfigured } from '../../errors';
import type { Store } from '../../model/store';
import { mappedTables } from '../../orm/tables';
import { MARK } from '../../schema/objects';
import { planSchema } from '../../schema/plan';
import { readState } from '../../schema/state';
import type { Plan, Step } from '../../schema/step';
import { type Conversion, findGemTable } from './conversion';
import { convertCounters } from './counter-conversion';
import { convertTable } from './table-conversion';
import { READ_COUNTS, WRITE_COUNTS } from './yaml-functions';

/**
 * The plan for a database that acts_as_favoritor made: one step converts its table and counters, and the usual steps
 * do the rest. Rejects if a row that is there now would stop the migration.
 */
export async function planConversion(store: Store, runner: QueryRunner): Promise<Plan> {
  const conversions = await findConversions(store, runner);
  const state = await readState(store, runner);
  // The usual steps run after the conversion, so they are planned as if it had marked its columns already.
  for (const { path, comments } of conversions) {
    const table = state.tables.get(path);
    if (table) table.comments = { ...table.comments, ...comments };
  }
  const plan = planSchema(store, state, false);
  if (conversions.length === 0) return plan;

  const checks = [READ_COUNTS.create, ...conversions.flatMap((conversion) => conversion.checks)];
  await runAndRollBack(runner, checks);

  const convert: Step = {
    problem: 'The table and counters of acts_as_favoritor have not been converted.',
    up: [...checks, ...conversions.flatMap(({ up }) => up), READ_COUNTS.drop],
    down: [WRITE_COUNTS.create, ...conversions.flatMap(({ down }) => down), WRITE_COUNTS.drop],
    // They come first, so no bad row can be written between the checks and the changes.
    locks: conversions.map(({ path }) => ({ path, stops: 'all' })),
  };
  return { ...plan, steps: [convert, ...plan.steps] };
}

/** Leaves out what has been converted already, so that `--from-gem` can run again for an entity that is added later. */
async function findConversions(store: Store, runner: QueryRunner): Promise<Conversion[]> {
  const { names } = store;
  const favorites = await findGemTable(runner, names.table);
  if (!favorites) {
    throw misconfigured(
      `There is no table ${names.table} to convert. Name the gem's table with configureFavorites({ table: '…' }), or leave out --from-gem.`,
    );
  }
  const isConverted = favorites.columns.id?.comment?.startsWith(MARK);
  const conversions = isConverted ? [] : [convertTable(names, favorites)];
  for (const mapped of mappedTables(store)) {
    if (!mapped.decorated) continue;
    const found = await findGemTable(runner, mapped.path);
    const conversion = found && convertCounters(mapped, mapped.decorated, found);
    if (conversion) conversions.push(conversion);
  }
  return conversions;
}

async function runAndRollBack(runner: QueryRunner, statements: readonly string[]): Promise<void> {
  await runner.startTransaction();
  try {
    for (const statement of statements) await runner.query(statement);
  } finally {
    await runner.rollbackTransaction();
  }
}
