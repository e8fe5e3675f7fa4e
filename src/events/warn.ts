import { inspect } from 'node:util';
import type { DataSource, Logger } from 'typeorm';

/** Reports trouble that no caller is there to catch, once: to TypeORM's logger, or else as a process warning. */
export function warn({ logger }: DataSource, what: string, error: unknown): void {
  const message = `typeorm-favoritor: ${what}: ${inspect(error)}`;
  try {
    if (takesWarnings(logger)) logger.log('warn', message);
    else process.emitWarning(message);
  } catch {
    // A logger that throws must not fail a write that is already committed.
    process.emitWarning(message);
  }
}

/** TypeORM's loggers, and all that extend `AbstractLogger`, drop the levels that they were not given. */
function takesWarnings(logger: Logger): boolean {
  const levelled = logger as { isLogEnabledFor?(level: 'warn'): unknown };
  return levelled.isLogEnabledFor === undefined || Boolean(levelled.isLogEnabledFor('warn'));
}
