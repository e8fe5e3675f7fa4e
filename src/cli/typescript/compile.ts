import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type * as Swc from '@swc/core';
import type * as Esbuild from 'esbuild';
import type * as TypeScript from 'typescript';
import { getOrCreate } from '../../model/collections';
import { CommandError } from '../failure';
import { type ModuleFormat, requireFrom, resolveFrom } from '../project';
import { type Tsconfig, tsconfigFor } from './tsconfig';
import { typeScriptCompiler } from './with-typescript';

type Compiler = (file: string) => string;

const compilers = new Map<string, Compiler>();

/** Returns a TypeScript file as JavaScript, using whichever compiler its project has. */
export function compile(file: string, format: ModuleFormat): string {
  const tsconfig = tsconfigFor(file);
  const compiler = getOrCreate(compilers, `${format} ${tsconfig.file ?? ''}`, () => {
    const found =
      findCompiler(file, tsconfig, format) ??
      findCompiler(join(process.cwd(), 'package.json'), tsconfig, format);
    if (found) return found;
    throw new CommandError(
      `nothing in this project can compile ${file}. Install @swc/core ("npm install --save-dev @swc/core") or ` +
        'TypeScript 5 or 6, or name the compiled .js file instead. TypeScript 7 cannot be called from a program.',
    );
  });
  return compiler(file);
}

/** Prefers the compiler with the best decorator metadata. A project on ts-node has TypeScript; one on tsx, esbuild. */
function findCompiler(from: string, tsconfig: Tsconfig, format: ModuleFormat): Compiler | undefined {
  const manifest = requireFrom(from, 'typescript/package.json') as { version: string } | undefined;
  if (/^[56]\./.test(manifest?.version ?? ''))
    return typeScriptCompiler(requireFrom(from, 'typescript') as typeof TypeScript, tsconfig, format);

  const swc = requireFrom(from, '@swc/core') as typeof Swc | undefined;
  if (swc) return swcCompiler(swc, tsconfig, format);

  const esbuild = requireFrom(resolveFrom(from, 'tsx') ?? from, 'esbuild') as typeof Esbuild | undefined;
  return esbuild && esbuildCompiler(esbuild, tsconfig, format);
}

function swcCompiler(swc: typeof Swc, tsconfig: Tsconfig, format: ModuleFormat): Compiler {
  const { esModuleInterop, emitDecoratorMetadata, useDefineForClassFields } = tsconfig;
  const importInterop = esModuleInterop === false ? 'none' : 'swc';
  return (file) =>
    swc.transformFileSync(file, {
      swcrc: false,
      module: format === 'module' ? { type: 'es6' } : { type: 'commonjs', importInterop },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: {
          legacyDecorator: true,
          decoratorMetadata: emitDecoratorMetadata ?? false,
          useDefineForClassFields,
        },
        // A class's name is its type in the favorites table.
        keepClassNames: true,
      },
    }).code;
}

/** esbuild emits no decorator metadata. A project that runs on it therefore already names every column's type. */
function esbuildCompiler(esbuild: typeof Esbuild, tsconfig: Tsconfig, format: ModuleFormat): Compiler {
  const { experimentalDecorators, useDefineForClassFields } = tsconfig;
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
