import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

test('typeorm-pglite synchronizes, and runs every kind of call', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [
    '-r',
    join(__dirname, '../../scripts/register.js'),
    join(__dirname, 'typeorm-pglite-program.ts'),
  ]);
  expect(JSON.parse(stdout)).toEqual({
    diff: [],
    heard: ['favorited', 'unfavorited'],
    metadata: { note: 'a "b"' },
    checks: [true, true, false],
    pages: [[1, 2], [3]],
    feed: [1],
    set: { added: 0, removed: 1 },
    found: [1, 2],
    score: 2,
    missing: 'NOT_FOUND',
    committed: [2],
    leftByDelete: 0,
    broadcastWrite: true,
    broadcastSubscription: 'MISCONFIGURED',
    wrongScores: [],
    leftByDrop: 0,
  });
});
