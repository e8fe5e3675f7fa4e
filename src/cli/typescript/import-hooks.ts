import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { moduleFormatOf } from '../module-format';
import { compile } from './compile';
import { isTypeScript, resolveImport } from './resolve';

// Node runs these for every `import`: on a thread of their own or, from Node 26, in place and for `require` too.

export const resolve: ResolveHook = (specifier, context, next) => {
  const importer = [...context.conditions].includes('import') && pathOf(context.parentURL);
  const file = importer && resolveImport(specifier, importer);
  return next(file ? pathToFileURL(file).href : specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  const file = pathOf(url);
  if (!file || !isTypeScript(file)) return next(url, context);
  const format = moduleFormatOf(file);
  // Without a source, Node hands a CommonJS file to `require`, which keeps it one instance.
  return { format, source: format === 'module' ? compile(file, format) : undefined, shortCircuit: true };
};

function pathOf(url: string | undefined): string | undefined {
  return url?.startsWith('file:') ? fileURLToPath(url) : undefined;
}
