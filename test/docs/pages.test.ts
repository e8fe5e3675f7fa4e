import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { essence, filesUnder, manual, pages, read, root, snippetsOf } from './snippets';

const sources = [...filesUnder('test', '.ts'), ...filesUnder('examples', '.ts')].map((path) =>
  essence(read(path)),
);

const linksOf = (page: string) => [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];

describe.each(pages)('%s', (page) => {
  test('shows only TypeScript that a test or an example runs', () => {
    expect(snippetsOf(page).filter((block) => !sources.some((source) => source.includes(block)))).toEqual([]);
  });

  test('links only to files and headings that exist', () => {
    const broken = linksOf(page).filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      if (!existsSync(join(root, target))) return true;
      if (!anchor) return false;
      const headings = [...read(target).matchAll(/^#+ (.*)$/gm)].map(([, title]) => title!.toLowerCase());
      return !headings.some((title) => title.replace(/[^\w -]/g, '').replaceAll(' ', '-') === anchor);
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

test("the manual's links work in the installed package too", () => {
  const packed = [...JSON.parse(read('package.json')).files, 'README.md', 'LICENSE'];
  const targets = manual.flatMap((page) =>
    linksOf(page).map(([, path]) => (path ? join(dirname(page), path) : page)),
  );
  expect(targets.filter((target) => !packed.includes(target.split('/')[0]))).toEqual([]);
});

test('the pages and sections that the source points to exist', () => {
  const source = filesUnder('src', '.ts').map(read).join('\n');
  const pointers = [...source.matchAll(/(?:"([^"]+)" in )?(docs\/[\w-]+\.md)/g)];
  expect(pointers.length).toBeGreaterThan(4);
  for (const [, heading = '', page] of pointers)
    expect(read(page!).replaceAll('`', '')).toContain(`# ${heading}`);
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
