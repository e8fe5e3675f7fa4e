import { type ChildProcess, execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from '@swc/core';

const ROOT = join(__dirname, '../..');
const PEERS = ['typeorm', 'pg', 'reflect-metadata', 'class-validator'];

function write(file: string, text: string) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

function link(folder: string, packages: string[]) {
  for (const name of packages) {
    mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
}

/** Installs the library and its peers in a folder, and no compiler. Gives the path of the program. */
export function install(folder: string): string {
  const home = join(folder, 'node_modules/typeorm-favoritor');
  for (const file of readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  )) {
    const { code } = transformSync(readFileSync(join(ROOT, 'src', file), 'utf8'), {
      module: { type: 'commonjs', exportInteropAnnotation: true, ignoreDynamic: true } as any,
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, useDefineForClassFields: false },
      },
    });
    write(join(home, 'dist', file.replace(/ts$/, 'js')), code);
  }
  cpSync(join(ROOT, 'package.json'), join(home, 'package.json'));
  link(folder, PEERS);
  return join(home, 'dist/cli/main.js');
}

/** Fills a folder with a user's files, and the packages that only this project has. */
export function makeProject(folder: string, files: Record<string, string>, packages: string[] = []): string {
  for (const [name, text] of Object.entries({ 'package.json': '{}', ...files }))
    write(join(folder, name), text);
  link(folder, packages);
  return folder;
}

export interface Exit {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Starts a program in a project, with the database in `TEST_URL`. */
export function start(
  program: string,
  cwd: string,
  url: string,
  line: string,
): Promise<Exit> & { child: ChildProcess } {
  let child!: ChildProcess;
  const exit = new Promise<Exit>((resolve) => {
    const env = { ...process.env, TEST_URL: url, NODE_PATH: '', NODE_OPTIONS: '' };
    child = execFile(
      process.execPath,
      [program, ...line.split(' ')],
      { cwd, env },
      (_error, stdout, stderr) => resolve({ status: child.exitCode, stdout, stderr }),
    );
  });
  return Object.assign(exit, { child });
}
