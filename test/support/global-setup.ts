import { findServer } from '../../scripts/database/server';

export default async function setUp() {
  const server = await findServer();
  Object.assign(globalThis, { testServer: server });
  console.error(`\nDatabase: ${server?.description ?? 'PGlite, in memory'}`);

  // Under another name, so that no program that a test starts takes the server's own database for its own.
  process.env.TEST_SERVER_URL = server?.url ?? '';
  delete process.env.DATABASE_URL;
}
