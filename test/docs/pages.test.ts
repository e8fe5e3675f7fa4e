import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const root = join(__dirname, '..', '..');
const read = (path: string) => readFileSync(join(root, path), 'utf8');

function filesUnder(folder: string, ending: string): string[] {
  const names = readdirSync(join(root, folder), { recursive: true }) as string[];
  return names.filter((name) => name.endsWith(ending)).map((name) => join(folder, name));
}

/** Without indentation, blank lines or imports, which differ between a page and the file that runs its code. */
function essence(code: string): string {
  const lines = code.replace(/^import [^;]*;$/gm, '').split('\n');
  return `\n${lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join('\n')}\n`;
}

const pages = ['README.md', 'CONTRIBUTING.md', ...filesUnder('docs', '.md')];
const sources = [...filesUnder('test', '.ts'), ...filesUnder('examples', '.ts')].map((path) =>
  essence(read(path)),
);

describe.each(pages)('%s', (page) => {
  const text = read(page);

  test('shows only TypeScript that a test or an example runs', () => {
    // The package check runs the blocks that are marked as files.
    const blocks = [...text.matchAll(/(?<!<!-- file: \S+ -->\n\n)^```ts\n(.*?)^```/gms)].map(([, code]) =>
      essence(code!),
    );
    expect(blocks.filter((block) => !sources.some((source) => source.includes(block)))).toEqual([]);
  });

  test('links only to files and headings that exist', () => {
    const links = [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      if (!existsSync(join(root, target))) return true;
      if (!anchor) return false;
      const headings = [...read(target).matchAll(/^#+ (.*)$/gm)].map(([, title]) => title!.toLowerCase());
      return !headings.some((title) => title.replace(/[^\w -]/g, '').replaceAll(' ', '-') === anchor);
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

test('the README lists every page', () => {
  expect(filesUnder('docs', '.md').filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('the manual names every export and every error code', () => {
  const exported = [...read('src/index.ts').matchAll(/\{([^}]*)\}/g)].flatMap(([, names]) =>
    names!.match(/\w+/g)!,
  );
  const codes = read('src/errors.ts').match(/(?<=\| ')[A-Z_]+/g)!;
  expect([exported.length > 30, codes.length]).toEqual([true, 10]);
  const reference = read('docs/reference.md') + read('docs/errors.md');
  expect([...exported, ...codes].filter((name) => !new RegExp(`\`@?${name}\\b`).test(reference))).toEqual([]);
});
