import { join } from 'node:path';
import ts from 'typescript';
import { compilerHost, compilerOptions, formatProblems } from '../support/compiler';
import { essence, filesUnder, pages, read, root, snippetsOf } from './snippets';

/** These are programs of their own, which other tests compile whole. */
const COMPILED_ELSEWHERE = /^test\/(api\/.*\.types\.ts|guides\/|package\/|setup\/nextjs\/)/;

function lineOf({ file, start }: ts.Diagnostic): string {
  return file!.text.split('\n')[file!.getLineAndCharacterOfPosition(start!).line]!.trim();
}

// Jest does not check types, and a test's other lines need none. But readers paste these lines into strict projects.
test('the lines that the manual quotes from tests compile under strict', () => {
  const snippets = pages.flatMap(snippetsOf);
  const quotedLines = new Set(snippets.flatMap((snippet) => snippet.split('\n')));
  const files = filesUnder('test', '.ts')
    .filter((path) => !COMPILED_ELSEWHERE.test(path))
    .filter((path) => {
      const code = essence(read(path));
      return snippets.some((snippet) => code.includes(snippet));
    })
    .map((path) => join(root, path));
  expect(files.length).toBeGreaterThan(20);

  const program = ts.createProgram(files, compilerOptions, compilerHost);
  const problems = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  expect(formatProblems(problems.filter((problem) => quotedLines.has(lineOf(problem))))).toBe('');
});
