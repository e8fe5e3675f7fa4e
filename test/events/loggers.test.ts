import { AbstractLogger, type Logger, type LoggerOptions } from 'typeorm';
import { onFavoriteChange } from 'typeorm-favoritor';
import type { Options } from '../support/database';
import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';

const world = useWorld();
let reports: string[];

class LevelledLogger extends AbstractLogger {
  protected writeLog() {
    reports.push('logger');
  }
}

const levelled = (levels?: LoggerOptions): Options => ({ logger: new LevelledLogger(levels) });

function plain(log: Logger['log']): Options {
  const quiet = () => undefined;
  const rest = { logQueryError: quiet, logQuerySlow: quiet, logSchemaBuild: quiet, logMigration: quiet };
  return { logger: { log, logQuery: quiet, ...rest } };
}

beforeEach(() => {
  jest.spyOn(process, 'emitWarning').mockImplementation(() => void reports.push('process'));
  jest.spyOn(console, 'warn').mockImplementation(() => void reports.push('console'));
});
afterEach(() => void jest.restoreAllMocks());

test.each<[string, Options, string]>([
  ['no logging', {}, 'process'],
  ['logging of errors', { logging: ['error'] }, 'process'],
  ['logging of warnings', { logger: 'simple-console', logging: ['warn'] }, 'console'],
  ['the debug logger, which is off', { logger: 'debug', logging: ['warn'] }, 'process'],
  ['an AbstractLogger of errors', levelled(['error']), 'process'],
  ['an AbstractLogger without levels', { ...levelled(), logging: 'all' }, 'process'],
  ['an AbstractLogger of warnings', levelled(['warn']), 'logger'],
  ['a logger of its own kind', plain(() => reports.push('logger')), 'logger'],
  ['a logger that throws', plain(() => JSON.parse('')), 'process'],
])('with %s, a listener that throws is reported once', async (_, options, where) => {
  const [user, book] = [await world.make(User), await world.make(Book)];
  reports = [];
  const dataSource = await world.open(options);
  await onFavoriteChange(dataSource, () => {
    throw new Error('Broken');
  });
  await user.favorite(book, { manager: dataSource.manager });
  await dataSource.destroy();
  expect(reports).toEqual([where]);
});
