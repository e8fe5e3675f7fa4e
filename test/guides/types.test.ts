import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '..', '..');
const { config } = ts.readConfigFile(join(root, 'tsconfig.dev.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
const paths = { ...options.paths, 'shop-kit': ['./test/guides/foreign-classes/shop-kit.ts'] };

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
  const program = ts.createProgram(files, { ...options, paths });

  const problems = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  const host = { getCurrentDirectory: () => root, getCanonicalFileName: String, getNewLine: () => '\n' };
  expect(ts.formatDiagnostics(problems, host)).toBe('');
});
