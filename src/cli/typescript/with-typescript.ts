import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type * as TypeScript from 'typescript';
import { getOrCreate } from '../../model/collections';
import { CommandError } from '../failure';
import type { ModuleFormat } from '../project';
import { isTypeScript } from './resolve';
import type { Tsconfig } from './tsconfig';

/**
 * Compiles each file as part of a whole program, though without checking its types. A file taken alone does not show
 * what an imported enum or alias stands for, and TypeORM would find `Object` as the type of such a column.
 */
export function typeScriptCompiler(
  ts: typeof TypeScript,
  tsconfig: Tsconfig,
  format: ModuleFormat,
): (file: string) => string {
  const declared = readConfig(ts, tsconfig);
  const options = compilerOptions(ts, tsconfig, declared?.options ?? {}, format);
  const host = cachingHost(ts, options);
  // The project's declaration files come first, since they may declare global types that nothing imports.
  const roots = declared?.fileNames.filter((name) => name.endsWith('ts') && !isTypeScript(name)) ?? [];
  let program: TypeScript.Program | undefined;

  return (file) => {
    if (!program || !canEmit(program, file)) {
      // Making a program is slow. A later file most likely comes from a glob, so its whole folder is added at once.
      roots.push(...(program ? typeScriptFilesIn(dirname(file)) : [file]));
      program = ts.createProgram([...roots], options, host, program);
    }
    const source = program.getSourceFile(file);
    const [mistake] = program.getSyntacticDiagnostics(source);
    if (mistake) throw new CommandError(ts.formatDiagnostic(mistake, host).trim());
    let output = '';
    program.emit(source, (_name, text) => {
      output = text;
    });
    return output;
  };
}

/** TypeScript takes a package of the workspace for a library, and emits its files only once they are roots. */
function canEmit(program: TypeScript.Program, file: string): boolean {
  if (program.getRootFileNames().includes(file)) return true;
  const source = program.getSourceFile(file);
  return source !== undefined && !program.isSourceFileFromExternalLibrary(source);
}

function typeScriptFilesIn(folder: string): string[] {
  return readdirSync(folder)
    .map((name) => join(folder, name))
    .filter(isTypeScript);
}

function readConfig(ts: typeof TypeScript, { file }: Tsconfig): TypeScript.ParsedCommandLine | undefined {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => undefined };
  return file === undefined ? undefined : ts.getParsedCommandLineOfConfigFile(file, undefined, host);
}

/** The project's options, changed so that each source file gives one JavaScript file that runs as it is. */
function compilerOptions(
  ts: typeof TypeScript,
  { experimentalDecorators, emitDecoratorMetadata, useDefineForClassFields }: Tsconfig,
  declared: TypeScript.CompilerOptions,
  format: ModuleFormat,
): TypeScript.CompilerOptions {
  // The project's `module` may imply `esModuleInterop`, which would be lost when `module` is replaced below.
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
    // The browser's declarations are slow to read, and no column has one of their types.
    lib: ['lib.es2022.d.ts'],
    noCheck: true,
    suppressOutputPathCheck: true,
    outFile: undefined,
    noEmit: false,
    noEmitOnError: false,
    noEmitHelpers: false,
    importHelpers: false,
    declaration: false,
    declarationMap: false,
    emitDeclarationOnly: false,
    sourceMap: false,
    composite: false,
    incremental: false,
    rewriteRelativeImportExtensions: false,
  };
}

/** Parses each file once, however many programs are made. */
function cachingHost(ts: typeof TypeScript, options: TypeScript.CompilerOptions): TypeScript.CompilerHost {
  const host = ts.createCompilerHost(options);
  const sources = new Map<string, TypeScript.SourceFile | undefined>();
  return {
    ...host,
    getSourceFile: (name, ...rest) => getOrCreate(sources, name, () => host.getSourceFile(name, ...rest)),
  };
}
