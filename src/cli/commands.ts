import type { DataSource } from 'typeorm';
import { storeOf } from '../orm/registry';
import type { Command } from './arguments';
import { generate } from './generate';
import { maintain } from './maintenance/maintain';
import type { Terminal } from './terminal';

/** Gives the exit status. The program of another release may call this, so its name and parameters must last. */
export function runCommand(command: Command, dataSource: DataSource, terminal: Terminal): Promise<number> {
  const store = storeOf(dataSource);
  return command.name === 'generate'
    ? generate(store, command, terminal)
    : maintain(store, command.name, terminal);
}
