/**
 * How long a call, `repair` or a migration waits for a lock before it lets go of those that it holds. That is far below
 * PostgreSQL's `deadlock_timeout`, so it gives way before PostgreSQL fails someone else.
 */
export const BRIEF_WAIT = '100ms';

/** An expression that limits each wait for a lock to that, for the rest of the transaction. */
export const WAIT_BRIEFLY = `set_config('lock_timeout', '${BRIEF_WAIT}', true)`;
