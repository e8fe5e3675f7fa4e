import { realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { type Tsconfig, tsconfigFor } from './tsconfig';

/** Whether the file is TypeScript that can run, which a declaration file is not. */
export function isTypeScript(file: string): boolean {
  return /(?<!\.d)\.[cm]?ts$/.test(file);
}

/**
 * The file that a TypeScript file means by an import, where Node would not find it: `./user` or `./user.js` for
 * user.ts, and aliases from `paths` and `baseUrl`. Returns undefined for an import that is left to Node.
 */
export function resolveImport(specifier: string, importer: string): string | undefined {
  if (!isTypeScript(importer) || isBuiltin(specifier)) return undefined;
  const isRelative = /^\.\.?(\/|$)/.test(specifier);
  const targets = isRelative
    ? [resolve(dirname(importer), specifier)]
    : aliasTargets(specifier, tsconfigFor(importer));
  const file = targets
    .flatMap((target) => [
      target.replace(/\.([cm]?)js$/, '.$1ts'),
      ...['', '.ts', '.js', '/index.ts', '/index.js'].map((ending) => target + ending),
    ])
    .find((candidate) => !/\.d\.[cm]?ts$/.test(candidate) && isFile(candidate));
  return file && realpathSync(file);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function aliasTargets(specifier: string, { baseUrl, paths = {}, pathsFolder }: Tsconfig): string[] {
  const targets = matchPaths(specifier, paths).map((target) => resolve(baseUrl ?? pathsFolder ?? '', target));
  return baseUrl ? [...targets, resolve(baseUrl, specifier)] : targets;
}

/** As in TypeScript, an exact pattern wins, and then the one with the longest text before its star. */
function matchPaths(specifier: string, paths: Record<string, string[]>): string[] {
  let best: string[] = [];
  let longestPrefix = -1;
  for (const [pattern, targets] of Object.entries(paths)) {
    const [prefix = '', suffix] = pattern.split('*');
    if (suffix === undefined) {
      if (pattern === specifier) return targets;
    } else if (prefix.length > longestPrefix && specifier.startsWith(prefix) && specifier.endsWith(suffix)) {
      const starred = specifier.slice(prefix.length, specifier.length - suffix.length);
      best = targets.map((target) => target.replace('*', () => starred));
      longestPrefix = prefix.length;
    }
  }
  return best;
}
