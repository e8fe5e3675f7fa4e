import type { DataSource, QueryRunner } from 'typeorm';
import { dataSourceOf, isPoolItself, pgPools } from '../orm/driver';
import { unwrap } from '../orm/registry';
import { withRunner } from '../orm/runner';

/**
 * Stands for a database session, which is what a transaction belongs to. Each query runner has its own, and stands
 * for it. Under typeorm-pglite all runners share one, and the data source stands for that.
 */
export type Session = QueryRunner | DataSource;

const withOneSession = new WeakSet<DataSource>();

/** typeorm-pglite's pool hands itself to every runner, so they are all in a transaction once one of them is. */
export async function detectSharedSession(dataSource: DataSource): Promise<void> {
  if (pgPools(dataSource).length > 0) return;
  const client: unknown = await withRunner(dataSource, (runner) => runner.connect());
  if (isPoolItself(dataSource, client)) withOneSession.add(dataSource);
}

/** The session that all of the data source's runners share, if they do. */
export function sharedSessionOf(dataSource: DataSource): Session | undefined {
  const original = unwrap(dataSource);
  return withOneSession.has(original) ? original : undefined;
}

export function sessionOf(runner: QueryRunner): Session {
  return sharedSessionOf(dataSourceOf(runner)) ?? runner;
}
