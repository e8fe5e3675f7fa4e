import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '..', '..');
const { config } = ts.readConfigFile(join(root, 'tsconfig.dev.json'), ts.sys.readFile);

/** The options of a program outside `src`, in which 'typeorm-favoritor' means the source. */
export const { options: compilerOptions } = ts.parseJsonConfigFileContent(config, ts.sys, root);

const disk = ts.createCompilerHost(compilerOptions);
const parsed = new Map<string, ts.SourceFile | undefined>();

/** A host that parses each file once, for all the programs of a test file. */
export const compilerHost: ts.CompilerHost = {
  ...disk,
  // As `tsc` does, it skips the comments that cannot cause an error.
  jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
  getSourceFile(path, version) {
    if (!parsed.has(path)) parsed.set(path, disk.getSourceFile(path, version));
    return parsed.get(path);
  },
};

/** As `tsc` would print them, which is nothing if there are none. */
export function formatProblems(problems: readonly ts.Diagnostic[]): string {
  return ts.formatDiagnostics(problems, disk);
}
