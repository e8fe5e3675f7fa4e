import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

/** Where Debian keeps the server's programs, one folder a version, off the PATH. */
const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** The full path of a program on the PATH, or among the daemons that only root has on its PATH. */
export function findProgram(name: string): string | undefined {
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** The folder with PostgreSQL's server programs. There is none under PGLITE=1, whatever is installed. */
export function findPostgres(): string | undefined {
  if (process.env.PGLITE === '1') return undefined;

  const chosen = process.env.PG_BIN;
  if (chosen) {
    if (!holdsServer(chosen)) throw new Error(`PG_BIN is ${chosen}, which holds no initdb and postgres.`);
    return chosen;
  }

  const initdb = findProgram('initdb');
  const onPath = initdb ? [dirname(realpathSync(initdb))] : [];
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const newestFirst = versions.sort((a, b) => Number(b) - Number(a));
  return [...onPath, ...newestFirst.map((version) => join(DEBIAN_VERSIONS, version, 'bin'))].find(
    holdsServer,
  );
}

function holdsServer(folder: string): boolean {
  return ['initdb', 'postgres'].every((name) => existsSync(join(folder, name)));
}
