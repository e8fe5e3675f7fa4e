import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The first block of SQL under a heading of the recipes, or of another page. */
export function sqlOfRecipe(heading: string, page = 'recipes.md'): string {
  const [, section] = readFileSync(join(__dirname, '../../docs', page), 'utf8').split(`\n## ${heading}\n`);
  return /```sql\n([^`]*)```/.exec(section!)![1]!;
}
