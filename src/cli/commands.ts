import type { DataSource } from 'typeorm';
import { storeOf } from '../orm/registry';
import type { Command } from './arguments';
import { generate } from './generate';
import { maintain } from './maintenance/maintain';
import type { Terminal } from './terminal';

/**
 * Returns the exit status. The program of another release may load this file and call this (see data-source.ts), so
 * the file's path, the function's name and its parameters must not change.
 */
export function runCommand(command: Command, dataSource: DataSource, terminal: Terminal): Promise<number> {
  const store = storeOf(dataSource);
  return command.name === 'generate'
    ? generate(store, command, terminal)
    : maintain(store, command.name, terminal);
}
