import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

let report: Record<string, unknown>;
beforeAll(async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [
    '-r',
    join(__dirname, '../../scripts/register.js'),
    join(__dirname, 'typeorm-pglite-program.ts'),
  ]);
  report = JSON.parse(stdout);
});

test.each<[string, string[]]>([
  ['a commit', ['kept']],
  ['a rollback', []],
  ['savepoints', ['kept 1', 'kept 2']],
  ['a call left behind by a rollback', []],
  ['a COMMIT after a failure', []],
  ['a failure inside a savepoint', ['kept']],
  ['several commands in one query', ['kept']],
  ['a function whose body ends in END', []],
  ['a call without the manager, in the one session', []],
  ['a failure on another runner', []],
  ['a commit by another runner', ['kept']],
  ['a call while a save fails', ['kept']],
  ['a call just before a transaction', ['kept']],
  ['calls while an import fails', ['kept']],
  ['an import in a transaction that is rolled back', []],
])('on typeorm-pglite, the table and the events are right after %s', (story, scopes) => {
  expect(report[story]).toEqual({ outcome: 'ok', stored: scopes, heard: scopes });
});
