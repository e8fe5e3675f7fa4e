import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '..', '..');
const { config } = ts.readConfigFile(join(root, 'tsconfig.dev.json'), ts.sys.readFile);

/** The options of a program outside `src`, in which 'typeorm-favoritor' means the source. */
export const { options: compilerOptions } = ts.parseJsonConfigFileContent(config, ts.sys, root);

/** As `tsc` would print them, which is nothing if there are none. */
export function formatProblems(problems: readonly ts.Diagnostic[]): string {
  const host = { getCurrentDirectory: () => root, getCanonicalFileName: String, getNewLine: () => '\n' };
  return ts.formatDiagnostics(problems, host);
}
