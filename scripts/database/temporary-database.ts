import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import { startPglite } from './pglite';

export interface TemporaryDatabase {
  url: string;
  /** Removes the database, disconnecting whoever still uses it. */
  drop(): Promise<void>;
}

/** A new, empty UTF8 database on the given server. Without a server, it is a PGlite instance of its own. */
export async function createTemporaryDatabase(serverUrl: string | undefined): Promise<TemporaryDatabase> {
  if (!serverUrl) {
    const pglite = await startPglite();
    return { url: pglite.url, drop: () => pglite.close() };
  }

  const name = `favoritor_tmp_${randomBytes(8).toString('hex')}`;
  await execute(serverUrl, `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8'`);
  const url = new URL(serverUrl);
  url.pathname = name;
  return { url: url.href, drop: () => execute(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`) };
}

async function execute(url: string, sql: string): Promise<void> {
  const client = new Client(url);
  await client.connect();
  try {
    await client.query(sql);
  } finally {
    await client.end();
  }
}
