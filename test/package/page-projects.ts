import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const MARKED_BLOCK = /^<!-- (?:file: (\S+)|run) -->\s+```\w*\n([\s\S]*?)^```/gm;

/** A page's project: the blocks marked `<!-- file: path -->`, and those marked `<!-- run -->` joined. */
export function projectOf(page: string) {
  const text = readFileSync(join(__dirname, '../..', page), 'utf8');
  const blocks = [...text.matchAll(MARKED_BLOCK)];

  const files = Object.fromEntries(blocks.filter(([, path]) => path).map(([, path, code]) => [path, code]));
  const commands = blocks.flatMap(([, path, code]) => (path ? [] : [code])).join('');
  // What its comments say that it prints.
  const printed = [...text.matchAll(/console\.log\(.*\); \/\/ (.*)/g)]
    .map(([, line]) => `${line}\n`)
    .join('');
  if (Object.keys(files).length === 0 || !commands || !printed)
    throw new Error(`${page} has no marked project.`);
  return { files: files as Record<string, string>, commands, printed };
}
