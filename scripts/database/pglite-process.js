// Serves one PGlite database on loopback, prints its address, and ends with the process that started it.
const { PGlite } = require('@electric-sql/pglite');
const { uuid_ossp } = require('@electric-sql/pglite/contrib/uuid_ossp');
const { PGLiteSocketServer } = require('@electric-sql/pglite-socket');

async function serve() {
  // TypeORM installs uuid-ossp for generated uuid keys.
  const db = await PGlite.create({ extensions: { uuid_ossp } });
  await db.exec(`SET timezone = 'UTC'`);
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 100 });
  await server.start();
  console.log(server.getServerConn());
}

process.stdin.on('end', () => process.exit()).resume();
serve();
