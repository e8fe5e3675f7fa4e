const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { PGlite } = require('@electric-sql/pglite');
const { uuid_ossp } = require('@electric-sql/pglite/contrib/uuid_ossp');
const { packages } = require('../../package-lock.json');

const { version } = packages['node_modules/@electric-sql/pglite'];
const image = join(__dirname, '../../node_modules/.cache', `pglite-${version}.tar`);

/** An empty database. It starts from a saved image, since initdb takes most of PGlite's start-up time. */
async function openEmptyPglite() {
  const loadDataDir = existsSync(image) ? new Blob([readFileSync(image)]) : undefined;
  // TypeORM installs uuid-ossp for generated uuid keys.
  const db = await PGlite.create({ loadDataDir, extensions: { uuid_ossp } });
  if (!loadDataDir) await saveImage(db);
  await db.exec(`SET timezone = 'UTC'`);
  return db;
}

async function saveImage(db) {
  const dump = await db.dumpDataDir('none');
  // Renamed into place, so that another process never reads half a file.
  mkdirSync(dirname(image), { recursive: true });
  writeFileSync(`${image}.${process.pid}`, Buffer.from(await dump.arrayBuffer()));
  renameSync(`${image}.${process.pid}`, image);
}

module.exports = { openEmptyPglite };
