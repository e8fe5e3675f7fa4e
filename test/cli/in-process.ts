import type { DataSource } from 'typeorm';
import type { Command } from '../../src/cli/arguments';
import { runCommand } from '../../src/cli/commands';
import { maintain } from '../../src/cli/maintenance/maintain';
import type { Terminal } from '../../src/cli/terminal';
import { storeOf } from '../../src/orm/registry';

export interface Outcome {
  status: number;
  printed: string[];
  warned: string[];
}

export interface RunOptions {
  batchSize?: number;
  signal?: AbortSignal;
  onProgress?: (line: string) => void;
}

/** Runs a command on a data source that is open already, which is much quicker than starting the program. */
export async function run(
  dataSource: DataSource,
  command: Command,
  options: RunOptions = {},
): Promise<Outcome> {
  const printed: string[] = [];
  const warned: string[] = [];
  const terminal: Terminal = {
    print: (line) => void printed.push(line),
    warn: (line) => void warned.push(line),
    progress: (line) => options.onProgress?.(line),
    catchInterrupt: () => options.signal ?? new AbortController().signal,
  };
  const status = await (command.name !== 'generate' && options.batchSize
    ? maintain(storeOf(dataSource), command.name, terminal, options.batchSize)
    : runCommand(command, dataSource, terminal));
  return { status, printed, warned };
}
