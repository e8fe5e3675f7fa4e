import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type * as Swc from '@swc/core';
import type * as TypeScript from 'typescript';
import { CommandError } from '../failure';
import type { ModuleFormat } from '../module-format';
import { findPackage, locatePackage } from '../packages';
import { type Project, projectOf } from './tsconfig';
import { typeScriptCompiler } from './with-typescript';

type Compiler = (file: string) => string;

interface Esbuild {
  transformSync(source: string, options: object): { code: string };
}

const compilers = new Map<string, Compiler>();

/** A TypeScript file as JavaScript, by whichever compiler its project has. */
export function compile(file: string, format: ModuleFormat): string {
  const project = projectOf(file);
  const key = `${format} ${project.file ?? ''}`;
  const compiler =
    compilers.get(key) ??
    findCompiler(file, project, format) ??
    findCompiler(join(process.cwd(), 'package.json'), project, format);
  if (!compiler) {
    throw new CommandError(
      `nothing in this project can compile ${file}. Install @swc/core ("npm install --save-dev @swc/core") or ` +
        'TypeScript 5 or 6, or name the compiled .js file instead. TypeScript 7 cannot be called from a program.',
    );
  }
  compilers.set(key, compiler);
  return compiler(file);
}

/** The most faithful first. ts-node is covered by the TypeScript that it needs, and tsx by its esbuild. */
function findCompiler(from: string, project: Project, format: ModuleFormat): Compiler | undefined {
  const manifest = findPackage('typescript/package.json', from) as { version: string } | undefined;
  if (/^[56]\./.test(manifest?.version ?? ''))
    return typeScriptCompiler(findPackage('typescript', from) as typeof TypeScript, project, format);

  const swc = findPackage('@swc/core', from) as typeof Swc | undefined;
  if (swc) return swcCompiler(swc, project, format);

  const esbuild = findPackage('esbuild', locatePackage('tsx', from) ?? from) as Esbuild | undefined;
  return esbuild && esbuildCompiler(esbuild, project, format);
}

function swcCompiler(swc: typeof Swc, { options }: Project, format: ModuleFormat): Compiler {
  return (file) =>
    swc.transformFileSync(file, {
      swcrc: false,
      module:
        format === 'module'
          ? { type: 'es6' }
          : { type: 'commonjs', importInterop: options.esModuleInterop === false ? 'none' : 'swc' },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: {
          legacyDecorator: true,
          decoratorMetadata: options.emitDecoratorMetadata ?? false,
          useDefineForClassFields: options.useDefineForClassFields,
        },
        // A class's name is its type in the favorites table.
        keepClassNames: true,
      },
    }).code;
}

/** It emits no decorator metadata, so a project that runs on it already names every column's type. */
function esbuildCompiler(esbuild: Esbuild, { options }: Project, format: ModuleFormat): Compiler {
  const { experimentalDecorators, useDefineForClassFields } = options;
  return (file) =>
    esbuild.transformSync(readFileSync(file, 'utf8'), {
      sourcefile: file,
      loader: 'ts',
      target: 'es2022',
      format: format === 'module' ? 'esm' : 'cjs',
      keepNames: true,
      tsconfigRaw: { compilerOptions: { experimentalDecorators, useDefineForClassFields } },
    }).code;
}
