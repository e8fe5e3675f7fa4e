import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const MARKED_BLOCK = /^<!-- (?:file: (\S+)|run) -->\s+```\w*\n([\s\S]*?)^```/gm;

/** The README's quick start: the blocks marked `<!-- file: path -->`, and those marked `<!-- run -->` joined. */
export function quickStart() {
  const readme = readFileSync(join(__dirname, '../../README.md'), 'utf8');
  const blocks = [...readme.matchAll(MARKED_BLOCK)];

  const files = Object.fromEntries(blocks.filter(([, path]) => path).map(([, path, code]) => [path, code]));
  const commands = blocks.flatMap(([, path, code]) => (path ? [] : [code])).join('');
  if (Object.keys(files).length === 0 || !commands) throw new Error('README.md has no marked quick start.');
  return { files: files as Record<string, string>, commands };
}
