import type { SchemaNames } from '../model/store';
import { quoteBody, quoteText } from '../sql/quote';
import type { Step } from './step';

/** Far below PostgreSQL's `deadlock_timeout`, so that the migration gives way before anything is rolled back. */
const TABLE_LOCK_WAIT = '100ms';

/**
 * Has the steps lock all their tables before they change any, in both directions. Otherwise a running server's write
 * holds an entity's table while it waits for the favorites table, and the migration deadlocks when it comes to that entity.
 */
export function withTablesLocked(
  steps: readonly Step[],
  { table, stamps }: SchemaNames,
  entityTables: string[],
): Step[] {
  const lockAll = (entityMode: string): string =>
    takeTogether([
      ...[...entityTables, stamps].map((path) => `LOCK TABLE ${path} IN ${entityMode} MODE`),
      `LOCK TABLE ${table} IN ACCESS EXCLUSIVE MODE`,
    ]);
  // CREATE TRIGGER lets others read the table, and DROP TRIGGER does not.
  return [
    { up: [lockAll('SHARE ROW EXCLUSIVE')], down: [] },
    ...steps,
    { up: [], down: [lockAll('ACCESS EXCLUSIVE')] },
  ];
}

/**
 * Waits for the first lock as long as the session allows, and for the others only briefly. If one of those is busy, the
 * failed block lets go of them all, and the next try starts with the busy one.
 */
function takeTogether(locks: string[]): string {
  return `DO ${quoteBody(`
DECLARE
  locks text[] := ARRAY[${locks.map(quoteText).join(', ')}];
  this_lock text;
  session_timeout text := current_setting('lock_timeout');
BEGIN
  LOOP
    BEGIN
      FOREACH this_lock IN ARRAY locks LOOP
        EXECUTE this_lock;
        PERFORM set_config('lock_timeout', '${TABLE_LOCK_WAIT}', true);
      END LOOP;
      EXIT;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      IF this_lock = locks[1] THEN RAISE; END IF;
      locks := array_prepend(this_lock, array_remove(locks, this_lock));
    END;
  END LOOP;
  PERFORM set_config('lock_timeout', session_timeout, true);
END
`)}`;
}
