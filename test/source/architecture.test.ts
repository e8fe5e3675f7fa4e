import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(__dirname, '..', '..');
const page = readFileSync(join(root, 'ARCHITECTURE.md'), 'utf8');

test('the architecture page names only files that exist', () => {
  const paths: string[] = page.match(/[\w-]+(\/[\w.-]+)+\.ts/g) ?? [];
  expect(paths).toContain('writes/statement.ts');
  const isMissing = (path: string) =>
    !existsSync(join(root, path.endsWith('.test.ts') ? 'test' : 'src', path));
  expect(paths.filter(isMissing)).toEqual([]);
});

test('it accounts for every file that reaches into TypeORM or pg', () => {
  const [, section] = page.split('## Inside TypeORM and pg');
  const named = [...section!.matchAll(/(?:^\| `|`orm\/)([\w-]+\.ts)`/gm)].map(([, file]) => file);
  expect([...new Set(named)].sort()).toEqual(readdirSync(join(root, 'src/orm')).sort());
});

test('it lists the folders in the order that ESLint lets them import one another', () => {
  const listed = [...page.split('\n## ')[0]!.matchAll(/^\| `([a-z]+)` /gm)].map(([, folder]) => folder);
  const [, layers] = /const LAYERS = \[([^\]]*)\]/.exec(
    readFileSync(join(root, 'eslint.config.js'), 'utf8'),
  )!;
  expect(listed.reverse()).toEqual(layers!.match(/\w+/g));
});
