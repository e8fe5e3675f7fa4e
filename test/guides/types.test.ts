import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { compilerHost, compilerOptions, formatProblems } from '../support/compiler';

const root = join(__dirname, '..', '..');
const paths = { ...compilerOptions.paths, 'shop-kit': ['./test/guides/foreign-classes/shop-kit.ts'] };

const FOLDERS = [
  'guides/testing',
  'guides/graphql',
  'guides/foreign-classes',
  'guides/bundlers',
  'setup/nextjs',
];

// Jest runs these files without checking their types.
test("the guides' code compiles under strict, and what it marks does not", () => {
  const files = FOLDERS.flatMap((folder) => {
    const path = join(root, 'test', folder);
    return readdirSync(path).map((name) => join(path, name));
  });
  const program = ts.createProgram(files, { ...compilerOptions, paths }, compilerHost);

  const problems = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  expect(formatProblems(problems)).toBe('');
});
