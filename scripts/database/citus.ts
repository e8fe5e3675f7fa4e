import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import type { TemporaryDatabase } from './temporary-database';

interface Node {
  host: string;
  port: number;
  isCoordinator: boolean;
}

/**
 * A new, empty database with the same workers as the Citus database in `clusterUrl`, whose role must be a superuser.
 * Citus is set up for each database apart, so this one has to be made on every node.
 */
export async function createCitusDatabase(clusterUrl: string, shards: number): Promise<TemporaryDatabase> {
  const name = `favoritor_tmp_${randomBytes(8).toString('hex')}`;
  const nodes = await query<Node>(
    clusterUrl,
    `SELECT nodename AS host, nodeport AS port, groupid = 0 AS "isCoordinator" FROM pg_dist_node
    WHERE isactive AND noderole = 'primary' ORDER BY groupid`,
  );
  const workers = nodes.filter(({ isCoordinator }) => !isCoordinator);
  if (workers.length === 0) throw new Error('The Citus cluster has no workers.');

  const servers = [
    clusterUrl,
    ...workers.map(({ host, port }) => changed(clusterUrl, { host: `${host}:${port}` })),
  ];
  const onEach = (work: (server: string) => Promise<unknown>) => Promise.all(servers.map(work));
  const drop = async () =>
    void (await onEach((server) => query(server, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`)));

  const url = changed(clusterUrl, { pathname: name });
  try {
    await onEach(async (server) => {
      await query(server, `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8'`);
      await query(changed(server, { pathname: name }), 'CREATE EXTENSION citus');
    });
    await query(url, `ALTER DATABASE ${name} SET citus.shard_count = ${shards}`);
    await register(clusterUrl, url, nodes);
  } catch (error) {
    await drop();
    throw error;
  }
  return { url, drop };
}

/** One database at a time, since adding a worker rewrites its roles, which all databases share. */
async function register(clusterUrl: string, url: string, nodes: Node[]): Promise<void> {
  const turn = new Client(clusterUrl);
  await turn.connect();
  try {
    await turn.query(`SELECT pg_advisory_lock(hashtext('favoritor_tmp'))`);
    for (const { host, port, isCoordinator } of nodes) {
      await query(url, `SELECT ${isCoordinator ? 'citus_set_coordinator_host' : 'citus_add_node'}($1, $2)`, [
        host,
        port,
      ]);
    }
  } finally {
    await turn.end();
  }
}

function changed(url: string, parts: Partial<URL>): string {
  return Object.assign(new URL(url), parts).href;
}

async function query<Row>(url: string, sql: string, values?: unknown[]): Promise<Row[]> {
  const client = new Client(url);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}
