import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const src = join(__dirname, '..', '..', 'src');
const files = (readdirSync(src, { recursive: true }) as string[]).filter((name) => name.endsWith('.ts'));

/** Types included. The linter orders the folders; this covers the files within one. */
function importsOf(file: string): string[] {
  const statements = readFileSync(join(src, file), 'utf8').matchAll(
    /^(?:import|export) [^;]*? from '(\.[^']*)';/gm,
  );
  return [...statements].map(([, path]) => `${join(dirname(file), path!)}.ts`);
}

test('no file of src imports itself by way of others', () => {
  const imports = new Map(files.map((file) => [file, importsOf(file)]));
  expect(imports.get('index.ts')).toContain(join('api', 'ref.ts'));
  // Files whose imports are all settled are settled in turn. What remains is in a cycle, or leads into one.
  for (let before = Infinity; imports.size < before;) {
    before = imports.size;
    for (const [file, needed] of imports)
      if (!needed.some((other) => imports.has(other))) imports.delete(file);
  }
  expect([...imports.keys()]).toEqual([]);
});
