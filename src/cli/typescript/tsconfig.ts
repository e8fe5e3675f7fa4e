import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { getOrCreate } from '../../model/collections';
import { CommandError, messageOf } from '../failure';
import { findUpwards, resolveFrom } from '../project';

interface CompilerOptions {
  baseUrl?: string;
  paths?: Record<string, string[]>;
  experimentalDecorators?: boolean;
  emitDecoratorMetadata?: boolean;
  useDefineForClassFields?: boolean;
  esModuleInterop?: boolean;
}

/**
 * The `compilerOptions` of a tsconfig.json, merged with those that it extends, and with `baseUrl` made absolute.
 * TypeScript is not asked to read them, because a project that compiles with swc or esbuild may not have it.
 */
export interface Tsconfig extends CompilerOptions {
  file?: string;
  /** The folder of the file that set `paths`. They are relative to it, unless there is a `baseUrl`. */
  pathsFolder?: string;
}

const tsconfigs = new Map<string | undefined, Tsconfig>();

/** The nearest tsconfig.json above the source file, or else above the current folder. */
export function tsconfigFor(source: string): Tsconfig {
  const file = findUpwards(dirname(source), 'tsconfig.json') ?? findUpwards(process.cwd(), 'tsconfig.json');
  return getOrCreate(tsconfigs, file, () => {
    const tsconfig: Tsconfig = file ? { ...readTsconfig(file, dirname(file), []), file } : {};
    // Entities need decorators. If this file does not turn them on, the project builds its entities with another.
    if (!tsconfig.experimentalDecorators) {
      tsconfig.experimentalDecorators = true;
      tsconfig.emitDecoratorMetadata = true;
    }
    tsconfig.useDefineForClassFields ??= false;
    return tsconfig;
  });
}

/** `configDir` is the folder of the first file of the chain, and `extendedBy` the files that lead to this one. */
function readTsconfig(file: string, configDir: string, extendedBy: string[]): Tsconfig {
  if (extendedBy.includes(file)) throw new CommandError(`${file} extends itself.`);
  const { extends: parents = [], compilerOptions: own = {} } = readJson(file, configDir) as {
    extends?: string | string[];
    compilerOptions?: CompilerOptions;
  };
  const merged: Tsconfig = {};
  for (const parent of [parents].flat())
    Object.assign(merged, readTsconfig(findParent(file, parent), configDir, [...extendedBy, file]));
  Object.assign(merged, own);
  if (own.baseUrl) merged.baseUrl = resolve(dirname(file), own.baseUrl);
  if (own.paths) merged.pathsFolder = dirname(file);
  return merged;
}

function findParent(file: string, name: string): string {
  const found = [name, `${name}/tsconfig.json`]
    .map((candidate) => resolveFrom(file, candidate))
    .find((path) => path?.endsWith('.json') && statSync(path).isFile());
  if (!found) throw new CommandError(`${file} extends "${name}", which cannot be found.`);
  return found;
}

// Both patterns also match whole strings, which are put back unchanged, so that nothing inside a string is removed.
const STRING_OR_COMMENT = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[^]*?\*\//g;
const STRING_OR_TRAILING_COMMA = /("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g;

/** Reads JSON that may have comments, trailing commas and `${configDir}`. */
function readJson(file: string, configDir: string): unknown {
  const json = readFileSync(file, 'utf8')
    .replace(STRING_OR_COMMENT, '$1')
    .replace(STRING_OR_TRAILING_COMMA, '$1')
    .replaceAll('${configDir}', () => JSON.stringify(configDir).slice(1, -1));
  try {
    return JSON.parse(json.trim() || '{}');
  } catch (error) {
    throw new CommandError(`Cannot read ${file}: ${messageOf(error)}`);
  }
}
