import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type * as TypeScript from 'typescript';
import { CommandError } from '../failure';
import type { ModuleFormat } from '../module-format';
import { isTypeScript } from './resolve';
import type { Project } from './tsconfig';

/**
 * Compiles from a whole program, though without checking it. A file taken alone does not show what an imported enum
 * or alias stands for, and TypeORM would find `Object` as the type of such a column.
 */
export function typeScriptCompiler(
  ts: typeof TypeScript,
  project: Project,
  format: ModuleFormat,
): (file: string) => string {
  const declared = readConfig(ts, project);
  const options = compilerOptions(ts, project, declared?.options ?? {}, format);
  const host = cachingHost(ts, options);
  const roots = declared?.fileNames.filter((name) => !isTypeScript(name) && name.endsWith('ts')) ?? [];
  let program: TypeScript.Program | undefined;

  return (file) => {
    if (!program?.getRootFileNames().includes(file) && !isEmitted(program, file)) {
      // A glob will ask for the file's neighbours next, and each new program takes a while.
      const neighbours = readdirSync(dirname(file)).map((name) => join(dirname(file), name));
      roots.push(...(program ? neighbours.filter(isTypeScript) : [file]));
      program = ts.createProgram([...roots], options, host, program);
    }
    const compiled = program as TypeScript.Program;
    const source = compiled.getSourceFile(file);
    const [mistake] = compiled.getSyntacticDiagnostics(source);
    if (mistake) throw new CommandError(ts.formatDiagnostic(mistake, host).trim());
    let output = '';
    compiled.emit(source, (_name, text) => (output = text));
    return output;
  };
}

/** A workspace's package is in the program as a library, and TypeScript emits no library. */
function isEmitted(program: TypeScript.Program | undefined, file: string): boolean {
  const source = program?.getSourceFile(file);
  return source !== undefined && !program?.isSourceFileFromExternalLibrary(source);
}

function readConfig(ts: typeof TypeScript, { file }: Project): TypeScript.ParsedCommandLine | undefined {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => undefined };
  return file === undefined ? undefined : ts.getParsedCommandLineOfConfigFile(file, undefined, host);
}

/** The project's options, but for those that decide what is written, and where. */
function compilerOptions(
  ts: typeof TypeScript,
  { options: { experimentalDecorators, emitDecoratorMetadata, useDefineForClassFields } }: Project,
  declared: TypeScript.CompilerOptions,
  format: ModuleFormat,
): TypeScript.CompilerOptions {
  const impliesInterop = declared.module === undefined || declared.module >= ts.ModuleKind.Node16;
  return {
    ...(impliesInterop && { esModuleInterop: true }),
    ...declared,
    experimentalDecorators,
    emitDecoratorMetadata,
    useDefineForClassFields,
    target: ts.ScriptTarget.ES2022,
    module: format === 'module' ? ts.ModuleKind.ES2022 : ts.ModuleKind.CommonJS,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    // Only what can be a column's type matters, and the browser's declarations take longest to read.
    lib: ['lib.es2022.d.ts'],
    noCheck: true,
    suppressOutputPathCheck: true,
    outFile: undefined,
    ...Object.fromEntries(SWITCHED_OFF.map((name) => [name, false])),
  };
}

const SWITCHED_OFF = [
  'noEmit',
  'noEmitOnError',
  'noEmitHelpers',
  'importHelpers',
  'declaration',
  'declarationMap',
  'emitDeclarationOnly',
  'sourceMap',
  'composite',
  'incremental',
  'rewriteRelativeImportExtensions',
];

function cachingHost(ts: typeof TypeScript, options: TypeScript.CompilerOptions): TypeScript.CompilerHost {
  const host = ts.createCompilerHost(options);
  const sources = new Map<string, TypeScript.SourceFile | undefined>();
  return {
    ...host,
    getSourceFile(name, ...rest) {
      if (!sources.has(name)) sources.set(name, host.getSourceFile(name, ...rest));
      return sources.get(name);
    },
  };
}
