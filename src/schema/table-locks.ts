// A migration runs beside live servers. If it locked each table as it came to it, a write that holds a later table would
// wait for an earlier one, and the two would deadlock. So every migration begins by locking all its tables.

import { WAIT_BRIEFLY } from '../sql/locks';
import { quoteBody, quoteText } from '../sql/quote';
import { withoutComments } from '../sql/statement';

/** From the weakest. `writes` is what `CREATE INDEX` and `CREATE TRIGGER` need, and `all` what `ALTER` and `DROP` need. */
const MODES = {
  writes: 'SHARE ROW EXCLUSIVE',
  rowLocks: 'EXCLUSIVE',
  all: 'ACCESS EXCLUSIVE',
};

/** What a step must keep others from doing to a table. */
export interface TableLock {
  path: string;
  stops: keyof typeof MODES;
}

/** So many times a migration gives way to any table that stays busy, before it keeps its locks while it waits. */
const BRIEF_TRIES = 3;

const GIVING_UP =
  'typeorm-favoritor could not lock the tables of this migration together, since transactions keep using them in ' +
  'opposite orders. Nothing was changed. Run it again at a quieter time.';

/** The statement that takes these locks. A migration that needs only one cannot deadlock over it, and gets none. */
export function lockStatements(locks: readonly TableLock[]): string[] {
  if (new Set(locks.map(({ path, stops }) => `${stops} ${path}`)).size < 2) return [];
  const strongest = new Map<string, string>();
  for (const [stops, mode] of Object.entries(MODES)) {
    for (const lock of locks) if (lock.stops === stops) strongest.set(lock.path, mode);
  }
  return [`DO ${quoteBody(withoutComments(takeTogether(strongest)))}`];
}

/**
 * It follows the rule of writes/wait.ts. It waits for the first table as long as the session allows, and for the others
 * only briefly. If one stays busy, the failed block lets go of them all, and the next try starts with that one.
 *
 * Tables with long transactions are never free at once, so later tries do wait for each. But they still give way to a
 * transaction that is waiting for them, which PostgreSQL would otherwise roll back.
 */
function takeTogether(modesByPath: ReadonlyMap<string, string>): string {
  const rows = [...modesByPath].map(([path, mode]) => `(${quoteText(path)}, '${mode}')`);
  return `
DECLARE
  paths text[]; modes text[]; in_order integer[]; n integer;
  session_timeout text := current_setting('lock_timeout');
  tries integer := 0; is_waiting_long boolean; deadline timestamptz;
BEGIN
  -- A table may not exist yet. And a role that may only put triggers on one may not lock it.
  SELECT array_agg(path), array_agg(mode) INTO paths, modes FROM (VALUES ${rows.join(', ')}) wanted (path, mode)
    WHERE has_table_privilege(to_regclass(path), 'UPDATE, DELETE, TRUNCATE');
  in_order := ARRAY(SELECT generate_subscripts(paths, 1));
  LOOP
    tries := tries + 1;
    BEGIN
      FOREACH n IN ARRAY in_order LOOP
        is_waiting_long := n = in_order[1];
        IF NOT is_waiting_long THEN
          BEGIN
            PERFORM ${WAIT_BRIEFLY};
            EXECUTE ${LOCK};
          EXCEPTION WHEN lock_not_available THEN
            IF tries <= ${BRIEF_TRIES} OR EXISTS (${HOLDERS_WAITING_FOR_US}) THEN RAISE; END IF;
            is_waiting_long := true;
          END;
        END IF;
        PERFORM set_config('lock_timeout', session_timeout, true);
        IF is_waiting_long THEN EXECUTE ${LOCK}; END IF;
      END LOOP;
      EXIT;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      -- That is the session's own timeout, or a deadlock over what an earlier migration of this transaction has locked.
      IF n = in_order[1] OR (is_waiting_long AND SQLSTATE = '55P03') THEN RAISE; END IF;
      in_order := array_prepend(n, array_remove(in_order, n));
      CONTINUE WHEN tries <= ${BRIEF_TRIES};
      deadline := coalesce(deadline, clock_timestamp() + coalesce(nullif(session_timeout, '0'), '1min')::interval);
      IF clock_timestamp() > deadline THEN RAISE lock_not_available USING MESSAGE = ${quoteText(GIVING_UP)}; END IF;
    END;
  END LOOP;
END
`;
}

const LOCK = `format('LOCK TABLE %s IN %s MODE', paths[n], modes[n])`;

/** A transaction that has only read the table is in the way of the strongest lock alone. */
const HOLDERS_WAITING_FOR_US = `SELECT FROM pg_locks l
              WHERE l.relation = to_regclass(paths[n]) AND l.granted AND pg_backend_pid() = ANY (pg_blocking_pids(l.pid))
                AND (l.mode <> 'AccessShareLock' OR modes[n] = '${MODES.all}')`;
