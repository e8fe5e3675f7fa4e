import type { Store } from '../../model/store';
import { quoteText } from '../../sql/quote';
import type { Note } from './notes';
import { inBatch, read, type Checkup } from './checkup';

interface Sequence {
  path: string;
  mayRead: boolean;
  mayMove: boolean;
}

/**
 * Finds a sequence of `id` that is behind the stored ids, as logical replication leaves it. `repair` moves it. Ids that
 * repeat lose nothing, but no longer give the order of favorites that have the same time.
 */
export async function sequenceNotes({ names }: Store, checkup: Checkup): Promise<Note[]> {
  const [sequence] = await read<Sequence>(
    checkup,
    (bind) => `
SELECT json_build_object('path', path, 'mayRead', has_sequence_privilege(path, 'SELECT'),
  'mayMove', has_sequence_privilege(path, 'UPDATE'))::text AS answer
FROM pg_get_serial_sequence(${bind(names.table)}, 'id') path WHERE path IS NOT NULL`,
  );
  if (!sequence) return [];
  const { path, mayRead, mayMove } = sequence;
  const highest = `(SELECT max(id) FROM ${names.table}) highest (id)`;
  // It never moves the sequence back, so it is safe to run at any time.
  const move = `SELECT setval(${quoteText(path)}, id) FROM ${highest} WHERE id >= nextval(${quoteText(path)})`;
  if (!mayRead) {
    const text = `this role may not read the sequence ${path}. If the data came by logical replication, have its owner run: ${move};`;
    return [{ weight: 'remark', text }];
  }

  // A sequence is read as it is now, and so is never behind a write that the snapshot shows.
  const behind = await read(
    checkup,
    () =>
      `SELECT 'true' AS answer FROM ${highest} WHERE id >= (SELECT last_value + is_called::integer FROM ${path})`,
  );
  if (behind.length === 0) return [];
  if (checkup.repairing && mayMove) {
    await inBatch(checkup, 'write', (query) => query(() => `SELECT 'true' AS answer FROM (${move}) moved`));
    return [{ weight: 'repaired', text: `Moved the sequence ${path} past the stored ids.` }];
  }
  const cure = mayMove
    ? 'Run "typeorm-favoritor repair", or'
    : 'This role may not move it. Have its owner run';
  return [
    {
      weight: 'fault',
      text: `The sequence ${path} is behind the stored ids, so ids repeat. ${cure}: ${move};`,
    },
  ];
}
