import { ref } from 'typeorm-favoritor';
import { Book, User } from '../support/entities';
import { useWorld } from '../support/world';
import { filesUnder, read } from './snippets';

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
  const page = read('docs/troubleshooting.md');
  const section = page.split('\n## ').find((text) => text.startsWith('`MISCONFIGURED`'))!;
  const quoted = [...section.matchAll(/^\| `([^`]+)`/gm)].map(([, message]) => message!.replaceAll('…', ''));
  const source = filesUnder('src', '.ts').map(read).join('\n');

  expect(quoted.length).toBeGreaterThan(10);
  expect(quoted.filter((message) => !source.includes(message))).toEqual([]);
});
