import { createRequire } from 'node:module';

/** Where a package is, as the file `from` would find it. */
export function locatePackage(name: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(name);
  } catch {
    return undefined;
  }
}

/** That package's exports, if it is installed. */
export function findPackage(name: string, from: string): unknown {
  const entry = locatePackage(name, from);
  return entry === undefined ? undefined : createRequire(from)(entry);
}
