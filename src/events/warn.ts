import { inspect } from 'node:util';
import type { DataSource } from 'typeorm';

/** Reports trouble that no caller is there to catch. It is never silent, though TypeORM's logger is by default. */
export function warn(dataSource: DataSource, what: string, error: unknown): void {
  const message = `typeorm-favoritor: ${what}: ${inspect(error)}`;
  dataSource.logger.log('warn', message);
  const { logger, logging } = dataSource.options;
  const heard =
    typeof logger === 'object' || logging === 'all' || (Array.isArray(logging) && logging.includes('warn'));
  if (!heard) process.emitWarning(message);
}
