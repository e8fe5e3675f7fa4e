import Module, { type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { moduleFormatOf } from '../project';
import { compile } from './compile';
import { isTypeScript, resolveImport } from './resolve';

// Entities need the project's own compiler, and hooks in Node itself, since TypeORM loads the files that its globs
// match. jiti's compiler fails on a decorated field and cannot tell a column's type from an imported enum or alias,
// tsx emits no decorator metadata, and Node's type stripping refuses decorators.

/** What Node's types leave out. Node 20 has no public hooks for `require`, so every TypeScript runner uses these. */
interface NodeLoader {
  _extensions: Record<string, (module: { _compile(code: string, file: string): void }, file: string) => void>;
  _resolveFilename: (
    specifier: string,
    parent: { filename?: string | null } | undefined,
    ...rest: unknown[]
  ) => string;
  registerHooks(hooks: { resolve: ResolveHook; load: LoadHook }): void;
}

/**
 * Lets `require` and `import` load TypeScript. A JavaScript data source file needs this too if its globs match
 * TypeScript files. No compiler is looked for until one is needed.
 */
export function enableTypeScript(): void {
  const loader = Module as unknown as NodeLoader;
  // The user has started the program under a TypeScript runner of their own.
  if ('.ts' in loader._extensions) return;

  for (const extension of ['.ts', '.cts']) {
    loader._extensions[extension] = (module, file) => module._compile(compile(file, 'commonjs'), file);
  }
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const file = parent?.filename ? resolveImport(specifier, parent.filename) : undefined;
    return resolveFilename.call(loader, file ?? specifier, parent, ...rest);
  };

  // `register` loads this file again on another thread, and takes its exports `resolve` and `load` as the hooks.
  // Node 26 warns that it is deprecated. Before that release, `registerHooks` is missing or not yet stable.
  if (parseInt(process.versions.node) >= 26) loader.registerHooks({ resolve, load });
  else Module.register(pathToFileURL(__filename));
}

export const resolve: ResolveHook = (specifier, context, next) => {
  // Node 26 calls this for `require` too, which `_resolveFilename` takes care of.
  const isImport = [...context.conditions].includes('import');
  const importer = isImport ? pathOf(context.parentURL) : undefined;
  const file = importer && resolveImport(specifier, importer);
  return next(file ? pathToFileURL(file).href : specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  const file = pathOf(url);
  if (!file || !isTypeScript(file)) return next(url, context);
  const format = moduleFormatOf(file);
  // Given no source, Node hands a CommonJS file to `require`. So a file that is both imported and required runs once.
  return { format, source: format === 'module' ? compile(file, format) : undefined, shortCircuit: true };
};

function pathOf(url: string | undefined): string | undefined {
  return url?.startsWith('file:') ? fileURLToPath(url) : undefined;
}
