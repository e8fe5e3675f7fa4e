#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { HELP, parseArguments } from './arguments';
import { commandsFor, openDataSource } from './data-source';
import { describeFailure, UsageError } from './failure';
import { processTerminal, type Terminal } from './terminal';
import { enableTypeScript } from './typescript/loader';

async function main(args: string[], terminal: Terminal): Promise<number> {
  const invocation = parseArguments(args);
  if (invocation === 'help' || invocation === 'version') {
    terminal.print(invocation === 'help' ? HELP : version());
    return 0;
  }

  enableTypeScript();
  const dataSource = await openDataSource(invocation.dataSourceFile);
  try {
    return await commandsFor(dataSource).runCommand(invocation.command, dataSource, terminal);
  } finally {
    await dataSource.destroy();
  }
}

function version(): string {
  const manifest = readFileSync(join(__dirname, '..', '..', 'package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

function report(error: unknown, terminal: Terminal): number {
  if (error instanceof UsageError) {
    terminal.warn(`${error.message} See "typeorm-favoritor --help".`);
    return 2;
  }
  terminal.warn(describeFailure(error));
  return 1;
}

/** The data source file may have left timers or connections open, so the process is ended once its output is written. */
function exit(code: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
}

const terminal = processTerminal();
// `main` always ends in `exit`. If Node runs out of work before that, it is waiting for something that cannot come.
process.once('beforeExit', () => {
  terminal.warn('The data source file awaits or exports a promise that never settles.');
  exit(1);
});
void main(process.argv.slice(2), terminal)
  .catch((error: unknown) => report(error, terminal))
  .then(exit);
