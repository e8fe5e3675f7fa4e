/** True on a server with Citus. On any other, this test is all that the SQL below costs. */
export const ON_CITUS = `current_setting('citus.version', true) IS NOT NULL`;

/**
 * The transactions that have committed but still hold their locks, as one does while Citus commits it on the shards.
 * `pg_locks` has 32-bit ids and `pg_xact_status` takes 64-bit ones, so each is worked out from its distance to ours.
 */
const COMMITTING = `SELECT l.transactionid FROM pg_locks l, pg_current_xact_id() me (id)
        WHERE l.locktype = 'transactionid' AND l.mode = 'ExclusiveLock'
          AND pg_xact_status((me.id::text::bigint + age(me.id::xid) - age(l.transactionid))::text::xid8) = 'committed'`;

/**
 * PL/pgSQL to run between locking entities' rows and reading their favorites. It waits for commits under way.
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

/**
 * PL/pgSQL for the start of a function that changes favorites. The function's header must set `plan_cache_mode`:
 * only then does PostgreSQL restore that setting when the function returns.
 */
export const ENTER_SHARDS = `IF ${ON_CITUS} THEN
    -- Citus can only pick the one shard that a statement needs if it is planned with its values.
    PERFORM set_config('plan_cache_mode', 'force_custom_plan', true);
    -- With this on, a change to several shards locks them all until the commit. A delete that then waits for an
    -- entity's row would deadlock with the batch that holds the row. Our row locks already keep writers in order.
    PERFORM set_config('citus.enable_deadlock_prevention', 'off', true);
    ${AWAIT_SHARDS}
  END IF;`;
