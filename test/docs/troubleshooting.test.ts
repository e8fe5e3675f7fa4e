import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ref } from 'typeorm-favoritor';
import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';

const root = join(__dirname, '../..');
const world = useWorld();

test('a call that is given the manager does not wait for its own transaction', async () => {
  const { dataSource } = world;
  const [{ id: userId }, { id: bookId }] = [await world.make(User), await world.make(Book)];

  await dataSource.transaction(async (manager) => {
    await manager.update(Book, bookId, { name: 'Long Nights' });
    await ref(User, userId).favorite(ref(Book, bookId), { manager });
  });

  expect(await ref(User, userId).favoritedByType(Book)).toMatchObject([{ name: 'Long Nights' }]);
});

test('the messages that the page quotes are those of the source', () => {
  const page = readFileSync(join(root, 'docs/troubleshooting.md'), 'utf8');
  const section = page.split('\n## ').find((text) => text.startsWith('`MISCONFIGURED`'))!;
  const quoted = [...section.matchAll(/^\| `([^`]+)`/gm)].map(([, message]) => message!.replaceAll('…', ''));
  const files = readdirSync(join(root, 'src'), { recursive: true }) as string[];
  const source = files
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(root, 'src', name), 'utf8'))
    .join('\n');

  expect(quoted.length).toBeGreaterThan(10);
  expect(quoted.filter((message) => !source.includes(message))).toEqual([]);
});
