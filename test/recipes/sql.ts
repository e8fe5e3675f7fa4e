import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The first block of SQL under a heading of the recipes. */
export function sqlOfRecipe(heading: string): string {
  const [, section] = readFileSync(join(__dirname, '../../docs/recipes.md'), 'utf8').split(
    `\n## ${heading}\n`,
  );
  return /```sql\n([^`]*)```/.exec(section!)![1]!;
}
