import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(__dirname, '..', '..');
export const read = (path: string) => readFileSync(join(root, path), 'utf8');

export function filesUnder(folder: string, ending: string): string[] {
  const names = readdirSync(join(root, folder), { recursive: true }) as string[];
  return names.filter((name) => name.endsWith(ending)).map((name) => join(folder, name));
}

/** The pages that the package holds. */
export const manual = ['README.md', ...filesUnder('docs', '.md')];

export const pages = [
  ...manual,
  'CONTRIBUTING.md',
  'ARCHITECTURE.md',
  'test/README.md',
  'examples/nest-site/README.md',
];

/** Without indentation, blank lines or imports, which differ between a page and the file that runs its code. */
export function essence(code: string): string {
  const lines = code.replace(/^import [^;]*;$/gm, '').split('\n');
  return `\n${lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join('\n')}\n`;
}

/** The essence of a page's TypeScript, but for the blocks that are marked as files. The package check runs those. */
export function snippetsOf(page: string): string[] {
  const blocks = read(page).matchAll(/(?<!<!-- file: \S+ -->\n\n)^```ts\n(.*?)^```/gms);
  return [...blocks].map(([, code]) => essence(code!));
}
