/** All that a server without Citus spends on the statements below. */
export const ON_CITUS = `current_setting('citus.version', true) IS NOT NULL`;

/** The transactions that have committed but not yet let go of their ids. Only a 64-bit id has a status. */
const COMMITTING = `SELECT l.transactionid FROM pg_locks l, pg_current_xact_id() me (id)
        WHERE l.locktype = 'transactionid' AND l.mode = 'ExclusiveLock'
          AND pg_xact_status((me.id::text::bigint + age(me.id::xid) - age(l.transactionid))::text::xid8) = 'committed'`;

/**
 * PL/pgSQL for whoever has locked entities' rows and is about to read their favorites.
 *
 * Citus commits on the coordinator, which frees those rows, a moment before it commits on the shards. Without this
 * wait, the next holder of a row could miss what the last one wrote.
 */
export const AWAIT_SHARDS = `DECLARE
      committing xid[] := ARRAY(${COMMITTING});
    BEGIN
      WHILE committing <> '{}' LOOP
        PERFORM pg_sleep(0.001);
        committing := ARRAY(SELECT l.transactionid FROM pg_locks l
          WHERE l.transactionid = ANY (committing) AND l.mode = 'ExclusiveLock');
      END LOOP;
    END;`;

/** PL/pgSQL that opens a function which changes favorites. Its header must set `plan_cache_mode`, to restore it. */
export const ENTER_SHARDS = `IF ${ON_CITUS} THEN
    -- Only a plan that sees the values can pick the shard.
    PERFORM set_config('plan_cache_mode', 'force_custom_plan', true);
    -- Else a change to several shards locks them until the commit, and a delete that waits for an entity's row
    -- deadlocks with the batch that holds it. The row locks keep order already.
    PERFORM set_config('citus.enable_deadlock_prevention', 'off', true);
    ${AWAIT_SHARDS}
  END IF;`;
