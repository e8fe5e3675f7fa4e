// MODEL_RUNS and TEST_SEED make a longer or a different run.
import fc from 'fast-check';
import type { EntityManager } from 'typeorm';
import { FavoritorError } from 'typeorm-favoritor';
import { useListening } from '../../events/heard';
import { entities } from '../../support/entities';
import { SEED } from '../../support/seed';
import { useWorld } from '../../support/world';
import { rolledBack } from '../../connections/rolled-back';
import { type Call, checks, moves, overlappingBlocks, rowChanges, writes } from './calls';
import { CASCADES, FAVORITABLES, FAVORITORS, insert, Poll, POLLS, ROWS, SCOPES } from './cast';
import { compareCountColumns, compareCounters, compareEvents, compareLists, compareTable } from './compare';
import { EVERY, Model, Refusal } from './model';

type Step =
  | { call: Call }
  | { together: Call[] }
  | { sequence: Call[] }
  | { lists: string; scope: string }
  | { transaction: Step[]; commit: boolean };

function steps(favoritors: string[], favoritables: string[], depth: number): fc.Arbitrary<Step[]> {
  const write = writes(favoritors, favoritables);
  const kinds: [number, fc.Arbitrary<Step>][] = [
    [8, fc.record({ call: write })],
    [4, fc.record({ together: fc.array(write, { minLength: 2, maxLength: 12, size: 'max' }) })],
    [2, fc.record({ together: fc.array(checks(favoritors, favoritables), { minLength: 1, maxLength: 6 }) })],
    [2, fc.record({ call: rowChanges })],
    [6, fc.record({ call: moves(favoritors, favoritables) })],
    [3, fc.record({ sequence: overlappingBlocks(favoritors, favoritables) })],
    [
      2,
      fc.record({
        lists: fc.constantFrom(...favoritors, ...favoritables),
        scope: fc.constantFrom(...SCOPES, EVERY),
      }),
    ],
  ];
  if (depth < 3) {
    kinds.push([
      2,
      fc.record({ transaction: steps(favoritors, favoritables, depth + 1), commit: fc.boolean() }),
    ]);
  }
  const step = fc.oneof(...kinds.map(([weight, arbitrary]) => ({ weight, arbitrary })));
  return fc.array(step, { maxLength: depth === 0 ? 50 : 6, size: 'max' });
}

function refused(error: unknown): { refused: string } {
  if (error instanceof FavoritorError || error instanceof Refusal) return { refused: error.code };
  throw error;
}

function expectedOf(call: Call, model: Model): unknown {
  try {
    return call.expected(model);
  } catch (error) {
    return refused(error);
  }
}

async function take(step: Step, manager: EntityManager, model: Model, heard: string[]): Promise<void> {
  model.step++;
  if ('lists' in step) return compareLists(manager, model, step.lists, step.scope);

  if ('sequence' in step) {
    for (const call of step.sequence) {
      await take({ call }, manager, model, heard);
      await compareTable(manager, model);
    }
    return;
  }

  if ('transaction' in step) {
    const before = JSON.stringify(model.state);
    const work = async (inner: EntityManager) => {
      for (const each of step.transaction) await take(each, inner, model, heard);
      expect(heard).toEqual([]);
    };
    await (step.commit ? manager.transaction(work) : rolledBack(manager, work));
    if (!step.commit) model.state = JSON.parse(before);
    return;
  }

  const calls = 'call' in step ? [step.call] : step.together;
  model.isTogether = calls.length > 1;
  const answers = await Promise.all(calls.map((call) => call.real(manager, model).catch(refused)));
  expect(answers).toEqual(calls.map((call) => expectedOf(call, model)));
}

const world = useWorld({ entities: [...entities, Poll] });
const listen = useListening();
const runs = Number(process.env.MODEL_RUNS ?? 5);

test.each([
  ['all rows', FAVORITORS, FAVORITABLES],
  ['two users who follow each other', ['User:1', 'User:2'], ['User:1', 'User:2']],
  ['one pair', ['User:1'], ['Post:1']],
  ['two readers of a book and a post', ['User:1', 'User:2'], ['Book:1', 'Post:1']],
  ['one voter', ['User:1'], ['Post:1', 'Post:2', FAVORITABLES.at(-1)!]],
  ['two users and polls with a max', ['User:1', 'User:2'], POLLS],
  ['a bot, polls and a book', [FAVORITORS.at(-1)!], [...POLLS, 'Book:1']],
])(
  'random calls agree with a plain model, among %s',
  async (_, favoritors, favoritables) => {
    const { manager } = world.dataSource;
    const heard = await listen(world.dataSource);
    const agrees = fc.asyncProperty(steps(favoritors, favoritables, 0), async (all) => {
      await manager.query(
        'DELETE FROM posts; DELETE FROM users; DELETE FROM teams; DELETE FROM books; DELETE FROM bots; DELETE FROM polls',
      );
      for (const row of ROWS) await insert(manager, row);
      heard.length = 0;
      const model = new Model(ROWS, CASCADES);
      for (const step of all) {
        await take(step, manager, model, heard);
        compareEvents(heard.splice(0), model.state.events.splice(0));
        await compareTable(manager, model);
        await compareCounters(manager, model);
        await compareCountColumns(manager, model);
      }
      for (const row of ROWS) await compareLists(manager, model, row, EVERY);
    });
    await fc.assert(agrees, { numRuns: runs, seed: SEED, unbiased: true });
  },
  runs * 60_000,
);
