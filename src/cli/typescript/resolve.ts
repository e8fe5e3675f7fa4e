import { realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { type Project, projectOf } from './tsconfig';

export function isTypeScript(file: string): boolean {
  return /(?<!\.d)\.[cm]?ts$/.test(file);
}

/**
 * The file that a TypeScript file means by an import, where Node would not find it: `./user` or `./user.js` for
 * user.ts, and aliases from `paths` and `baseUrl`.
 */
export function resolveImport(specifier: string, importer: string): string | undefined {
  if (!isTypeScript(importer) || isBuiltin(specifier)) return undefined;
  const stems = /^\.\.?(\/|$)/.test(specifier)
    ? [resolve(dirname(importer), specifier)]
    : aliasTargets(specifier, projectOf(importer));
  const file = stems
    .flatMap((stem) => [
      stem.replace(/\.([cm]?)js$/, '.$1ts'),
      stem,
      `${stem}.ts`,
      `${stem}.js`,
      `${stem}/index.ts`,
      `${stem}/index.js`,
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

/** As in TypeScript, an exact pattern wins, and then the one with the longest text before its star. */
function aliasTargets(
  specifier: string,
  { options: { baseUrl, paths = {} }, pathsFolder }: Project,
): string[] {
  const [best] = Object.entries(paths)
    .flatMap(([pattern, targets]) => {
      const [prefix = '', suffix] = pattern.split('*');
      if (suffix === undefined) return pattern === specifier ? [{ rank: Infinity, targets }] : [];
      if (!specifier.startsWith(prefix) || !specifier.endsWith(suffix)) return [];
      const middle = specifier.slice(prefix.length, specifier.length - suffix.length);
      return [{ rank: prefix.length, targets: targets.map((target) => target.replace('*', () => middle)) }];
    })
    .sort((a, b) => b.rank - a.rank);
  return [
    ...(best?.targets.map((target) => resolve(baseUrl ?? pathsFolder ?? '', target)) ?? []),
    ...(baseUrl ? [resolve(baseUrl, specifier)] : []),
  ];
}
