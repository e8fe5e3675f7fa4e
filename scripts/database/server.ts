import { Cluster } from './cluster';
import { findPostgres } from './programs';

export interface Server {
  url: string;
  description: string;
  /** Ends the server if it was started for this run. */
  close(): Promise<void>;
}

const NOT_DURABLE = { fsync: 'off', full_page_writes: 'off' };

/**
 * The server in DATABASE_URL, else a throwaway cluster. Gives nothing when there is neither, or under
 * PGLITE=1: the caller then turns to PGlite.
 */
export async function findServer({ durable = false } = {}): Promise<Server | undefined> {
  const url = process.env.DATABASE_URL;
  if (url && process.env.PGLITE !== '1') {
    return { url, description: 'the server in DATABASE_URL', close: () => Promise.resolve() };
  }
  if (!findPostgres()) return undefined;

  const cluster = await Cluster.create({
    settings: { max_connections: 300, ...(durable ? {} : NOT_DURABLE) },
  });
  return {
    url: cluster.url,
    description: `a throwaway PostgreSQL cluster from ${cluster.bin}`,
    close: () => cluster.destroy(),
  };
}
