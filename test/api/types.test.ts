import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { compilerHost, compilerOptions, formatProblems } from '../support/compiler';

// A declaration of FavoriteTypes holds for a whole program, so each file is compiled apart.
test.each(['api.types.ts', 'declared.types.ts', 'partly-declared.types.ts'])(
  'the types are as %s states, and what it marks does not compile',
  (name) => {
    const file = join(__dirname, name);
    const program = ts.createProgram([file], compilerOptions, compilerHost);

    const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
    expect(formatProblems(problems)).toBe('');
  },
);

test('an editor completes the declared scopes', () => {
  const file = join(__dirname, 'declared.types.ts');
  const editor = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => compilerOptions,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [file],
    getScriptVersion: () => '1',
    getScriptSnapshot: (path) => ts.ScriptSnapshot.fromString(readFileSync(path, 'utf8')),
  });
  const offeredAfter = (code: string) => {
    const position = readFileSync(file, 'utf8').indexOf(code) + code.length;
    return editor.getCompletionsAtPosition(file, position, {})?.entries.map(({ name }) => name);
  };

  for (const code of [
    "user.favorite(post, { scope: '",
    "favoritors({ scopes: ['",
    "{ following: '",
    "favoritableCache('",
    "Favoritable({ rankBy: ['",
    "{ defaultScope: '",
  ]) {
    expect([code, offeredAfter(code)]).toEqual([code, expect.arrayContaining(['like', 'follow', 'review'])]);
  }
  expect(offeredAfter('favoritesScore(builder, { weights: { ')).toContain('follow');
});
