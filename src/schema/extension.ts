import type { DataSource } from 'typeorm';
import { storeOf } from '../orm/registry';
import { withRunner } from '../orm/runner';
import type { SchemaExtension } from '../orm/schema-builder';
import { RANK_INDEX_NAME } from './objects';
import { planSchema } from './plan';
import { readState, type SchemaState } from './state';
import { downStatements, type Step, upStatements } from './step';

export function currentState(dataSource: DataSource): Promise<SchemaState> {
  return withRunner(dataSource, (runner) => readState(storeOf(dataSource), runner));
}

/** The library's part in `synchronize` and `migration:generate`. */
export function schemaExtension(dataSource: DataSource): SchemaExtension {
  return {
    ownsIndex: (name) => RANK_INDEX_NAME.test(name),
    prepare: () => applySteps(dataSource, ({ precedesOrm }) => precedesOrm === true),
    complete: () => applySteps(dataSource, () => true),
    async plan() {
      const { steps, afterOrmDown, droppedViews } = planSchema(
        storeOf(dataSource),
        await currentState(dataSource),
        true,
      );
      const early = steps.filter(({ precedesOrm }) => precedesOrm);
      const late = steps.filter(({ precedesOrm }) => !precedesOrm);
      // All the locks come first, before TypeORM's own statements too.
      return {
        droppedViews,
        up: { before: upStatements(early, steps), after: upStatements(late, []) },
        down: { before: downStatements(late, steps), after: [...afterOrmDown, ...downStatements(early, [])] },
      };
    },
  };
}

function applySteps(dataSource: DataSource, isDue: (step: Step) => boolean): Promise<void> {
  return withRunner(dataSource, (runner) =>
    runner.manager.transaction('READ COMMITTED', async () => {
      const store = storeOf(dataSource);
      // Several servers may start at once. The lock lets one make the changes, and the others then find none to make.
      await runner.query('SELECT pg_advisory_xact_lock(hashtext($1))', [store.names.channel]);
      const { steps } = planSchema(store, await readState(store, runner), false);
      for (const statement of upStatements(steps.filter(isDue))) await runner.query(statement);
    }),
  );
}
