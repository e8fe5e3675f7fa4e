import { join } from 'node:path';
import ts from 'typescript';

test('the types are as api.types.ts states, and what it marks does not compile', () => {
  const root = join(__dirname, '..', '..');
  const { config } = ts.readConfigFile(join(root, 'tsconfig.dev.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const file = join(__dirname, 'api.types.ts');
  const program = ts.createProgram([file], options);

  const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
  const host = { getCurrentDirectory: () => root, getCanonicalFileName: String, getNewLine: () => '\n' };
  expect(ts.formatDiagnostics(problems, host)).toBe('');
});
