import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export type ModuleType = 'commonjs' | 'module';

const MARKED_BLOCK = /^<!-- (?:file: (\S+)|run) -->\s+```\w*\n([\s\S]*?)^```/gm;

/** The README's quick start: the blocks marked `<!-- file: path -->`, and those marked `<!-- run -->` joined. */
export function quickStart(type: ModuleType) {
  const readme = readFileSync(join(__dirname, '../../README.md'), 'utf8');
  const blocks = [...(type === 'module' ? forEsm(readme) : readme).matchAll(MARKED_BLOCK)];

  const files = Object.fromEntries(blocks.filter(([, path]) => path).map(([, path, code]) => [path, code]));
  const commands = blocks.flatMap(([, path, code]) => (path ? [] : [code])).join('');
  if (Object.keys(files).length === 0 || !commands) throw new Error('README.md has no marked quick start.');
  return { files: files as Record<string, string>, commands };
}

/** Only what any TypeORM project changes when it moves to ESM. */
function forEsm(text: string): string {
  return text
    .replace(/(from '\.[^']*)(?<!\.js)'/g, "$1.js'")
    .replaceAll('__dirname', 'import.meta.dirname')
    .replaceAll('typeorm-ts-node-commonjs', 'typeorm-ts-node-esm')
    .replaceAll('npx ts-node ', 'node --loader ts-node/esm ');
}
