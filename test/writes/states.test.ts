import type { EntityTable, Row } from '../../src/model/store';
import {
  afterError,
  afterLockedRow,
  afterNoConnection,
  IN_TRANSACTION,
  NEW,
  type WriteState,
} from '../../src/writes/write-states';

type Step = (state: WriteState) => WriteState | undefined;

const table = { type: 'Book' } as EntityTable;
const row = (id: string): Row => ({ table, id });
const locked =
  (id: string, bulk = false): Step =>
  (state) =>
    afterLockedRow(state, row(id), bulk);
const failed =
  (code: string): Step =>
  (state) =>
    afterError(state, { code, severity: 'ERROR' });

/** The states that the steps lead through. Each is frozen, so a step that changed one would throw. */
function follow(start: WriteState, ...steps: Step[]): string[] {
  const names: string[] = [];
  let state: WriteState | undefined = start;
  for (const step of steps) {
    state = state && step(Object.freeze({ ...state }));
    names.push(state ? `${state.name} ${state.lockedRow?.id ?? ''}`.trim() : 'ended');
  }
  return names;
}

test('a write to one pair waits for whichever row it last found locked', () => {
  expect(follow(NEW, locked('1'), locked('2'))).toEqual(['waitingForRow 1', 'waitingForRow 2']);
});

test('a write gives up on a row that three waits in a row did not get it', () => {
  const again = locked('1');
  expect(follow(NEW, again, again, again, again).slice(2)).toEqual(['waitingForRow 1', 'ended']);
  expect(follow(NEW, again, again, again, afterNoConnection, again, again).slice(3)).toEqual([
    'polling 1',
    'waitingForRow 1',
    'waitingForRow 1',
  ]);
});

test('a bulk call that meets another locked row waits briefly for all, and then for that row', () => {
  expect(follow(NEW, locked('1', true), locked('2', true), failed('55P03'), failed('55P03'))).toEqual([
    'waitingForRow 1',
    'waitingBriefly 2',
    'waitingForRow 2',
    'ended',
  ]);
});

test('deadlocks and serialization failures are tried again a hundred times, and other errors never', () => {
  const failures = Array.from({ length: 101 }, (_, n) => failed(n % 2 ? '40001' : '40P01'));
  expect(follow(NEW, ...failures).slice(99)).toEqual(['new', 'ended']);
  expect(follow(NEW, failed('23514'))).toEqual(['ended']);
});

test('in a transaction, a write looks at a locked row once more, and never tries again after an error', () => {
  expect(follow(IN_TRANSACTION, locked('1'), locked('1'))).toEqual(['inTransaction', 'ended']);
  expect(follow(IN_TRANSACTION, failed('40001'))).toEqual(['ended']);
});
