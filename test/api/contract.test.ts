import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { compilerHost } from '../support/compiler';

const root = join(__dirname, '..', '..');
const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, root);
let previous: ts.Program | undefined;

interface Edit {
  file: string;
  from: string | RegExp;
  to: string;
}

/** Compiles the build's files with one of them edited in memory, and gives the errors in the file `checked`. */
function errorsIn(checked: string, edit?: Edit): string {
  const getSourceFile: ts.CompilerHost['getSourceFile'] = (path, version) => {
    if (edit && join(path) === join(root, 'src', edit.file)) {
      const original = readFileSync(path, 'utf8');
      const edited = original.replace(edit.from, edit.to);
      if (edited === original) throw new Error(`${edit.file} no longer holds ${String(edit.from)}.`);
      return ts.createSourceFile(path, edited, version);
    }
    return compilerHost.getSourceFile(path, version);
  };
  const program = ts.createProgram(fileNames, options, { ...compilerHost, getSourceFile }, previous);
  previous = program;
  const file = program.getSourceFile(join(root, 'src', checked));
  if (!file) throw new Error(`The build does not include ${checked}.`);
  return program
    .getSemanticDiagnostics(file)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
    .join('\n');
}

const inMethods = (from: Edit['from'], to: string): Edit => ({ file: 'api/methods.ts', from, to });
const inRoles = (from: Edit['from'], to: string): Edit => ({ file: 'api/roles.ts', from, to });

describe('the injected methods and their public types', () => {
  test('agree', () => {
    expect(errorsIn('api/contract.ts')).toBe('');
  });

  test.each<[string, Edit]>([
    ['hasFavorited is declared, but not implemented', inMethods(/^ {2}hasFavorited: .*/m, '')],
    ['hasBlocked is declared, but not implemented', inMethods('  hasBlocked:', '  didBlock:')],
    [
      'likes is implemented, but not declared',
      inMethods('  hasFavorited:', '  likes: checkMethod(isFavorited), hasFavorited:'),
    ],
    ['favoritorCache is declared, but not implemented', inMethods('favoritorCache:', 'cached:')],
    ['favoritableCache is implemented, but not declared', inRoles(/^ {2}favoritableCache\(.*/m, '')],
    [
      'favoritedBy does not give the result that it declares',
      inMethods('favoritedBy: checkMethod(isFavorited)', 'favoritedBy: checkMethod(statusOf)'),
    ],
    [
      'favoriteMany does not give the result that it declares',
      inMethods(/^ {2}favoriteMany: .*/m, "favoriteMany: listMethod(oneScope(), 'entities', entitySource),"),
    ],
    [
      'blockers does not give the result that it declares',
      inMethods(/^ {2}blockers: .*/m, 'blockers: pairMethod(anyScopes(...LIST_OPTIONS), async () => [{}]),'),
    ],
    [
      'allFavorites does not give the result that it declares',
      inMethods(/(allFavorites: .*)favoriteSource/, '$1entitySource'),
    ],
    [
      'unfavorite does not give the result that it declares',
      inRoles('Promise<Record<string, Favorite>>', 'Promise<Favorite[]>'),
    ],
    [
      'favoritorCache does not give the result that it declares',
      inRoles(
        'favoritorCache(scope?: FavoriteScope): number',
        'favoritorCache(scope?: FavoriteScope): string',
      ),
    ],
    [
      'favorite declares the option expiresAt, but does not accept it',
      { file: 'arguments/option-types.ts', from: /interface MetadataOptions {/, to: '$& expiresAt?: Date;' },
    ],
    [
      'favoritorsByType declares the option relations, but does not accept it',
      inMethods(/(favoritorsByType: [^']*), 'relations'/, '$1'),
    ],
    [
      'toggleFavorite accepts the option metadata, but does not declare it',
      inMethods('toggleFavorite: pairMethod(oneScope()', "toggleFavorite: pairMethod(oneScope('metadata')"),
    ],
    [
      'favorite and its declaration disagree on ALL_SCOPES',
      inMethods("namedScopes('metadata'", "anyScopes('metadata'"),
    ],
    [
      'block and its declaration disagree on ALL_SCOPES',
      inMethods('  block: pairMethod(anyScopes()', '  block: pairMethod(namedScopes()'),
    ],
  ])('the build fails when %s', (mistake, edit) => {
    expect(errorsIn('api/contract.ts', edit)).toContain(`"${mistake}"`);
  });
});

test("the build fails when a step of Favorite's chain is declared, but not implemented", () => {
  const edit = {
    file: 'api/favorite-chain.ts',
    from: 'descending(options?: unknown)',
    to: 'newest(options?: unknown)',
  };
  expect(errorsIn(edit.file, edit)).toContain("'descending' is missing");
});

test.each([
  ['FavoritesConfig', 'model/settings.ts', 'api/configure.ts'],
  ['FavoritorOptions', 'model/declarations.ts', 'setup/decorator-options.ts'],
  ['SignRefOptions', 'arguments/option-types.ts', 'api/signed-refs.ts'],
])('the build fails when %s has an option that would be refused', (type, file, checked) => {
  const edit = { file, from: new RegExp(`export interface ${type} [^{]*{`), to: '$& added?: boolean;' };
  expect(errorsIn(checked, edit)).toContain("'added' is missing");
});
