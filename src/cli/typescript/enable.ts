import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { compile } from './compile';
import * as importHooks from './import-hooks';
import { resolveImport } from './resolve';

/** The parts of the CommonJS loader that every TypeScript runner hooks into. Node 20 has no others. */
interface Loader {
  _extensions: Record<string, (module: { _compile(code: string, file: string): void }, file: string) => void>;
  _resolveFilename: (
    specifier: string,
    parent: { filename?: string | null } | undefined,
    ...rest: unknown[]
  ) => string;
  registerHooks(hooks: object): void;
}

/**
 * Lets `require` and `import` load TypeScript, also for the globs of a JavaScript data source file. No compiler is
 * looked for until one is needed. Node's own type stripping will not do: it refuses decorators.
 */
export function enableTypeScript(): void {
  const loader = Module as unknown as Loader;
  // The user started us under a runner of their own choice.
  if ('.ts' in loader._extensions) return;

  for (const extension of ['.ts', '.cts']) {
    loader._extensions[extension] = (module, file) => module._compile(compile(file, 'commonjs'), file);
  }
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const file = parent?.filename ? resolveImport(specifier, parent.filename) : undefined;
    return resolveFilename.call(loader, file ?? specifier, parent, ...rest);
  };
  // Node 26 deprecates `register`, and warns of it. Its successor is still changing in the releases before.
  if (parseInt(process.versions.node) >= 26) loader.registerHooks(importHooks);
  else Module.register('./import-hooks.js', pathToFileURL(__filename));
}
