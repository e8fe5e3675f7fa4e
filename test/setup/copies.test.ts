import { cpSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as classValidator from 'class-validator';
import * as typeorm from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { Book, User } from '../support/entities';
import { expectRefusal } from '../support/world';

const root = join(__dirname, '..', '..');
const db = useDatabase();
const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation();

const workspace = realpathSync(mkdtempSync(join(tmpdir(), 'favoritor-test-')));
const second = join(workspace, 'copy');
symlinkSync(join(root, 'node_modules'), join(workspace, 'node_modules'));
afterAll(() => rmSync(workspace, { recursive: true }));

function load(folder: string) {
  jest.resetModules();
  jest.doMock('typeorm', () => typeorm);
  jest.doMock('class-validator', () => classValidator);
  return require(folder);
}

test('loading one copy again is no cause for a warning', async () => {
  load(join(root, 'src')).configureFavorites({ manager: () => null });
  expect(emitWarning).not.toHaveBeenCalled();
  await expect(ref(User, 1).favorite({} as Book)).rejects.not.toThrow(/copies/);
});

describe('a second copy', () => {
  const BOTH = `${join(root, 'src')} and ${second}`;
  let other: typeof import('typeorm-favoritor');
  beforeAll(() => {
    cpSync(join(root, 'src'), second, { recursive: true });
    other = load(second);
    load(second);
  });

  test('is named beside the first, in one warning', () => {
    expect(emitWarning.mock.calls).toEqual([[expect.stringContaining(BOTH)]]);
  });

  test("is named in the refusals of its ref, and of the first's classes", async () => {
    @other.Favoritable()
    class Song {}
    await expectRefusal(() => other.ref(User, 1), 'NOT_FAVORITABLE', new RegExp(BOTH));
    await expectRefusal(
      ref(User, 1).favorite(other.ref<any>(Song, 1) as any),
      'NOT_FAVORITABLE',
      new RegExp(BOTH),
    );
  });

  test('is named when its Favorite is the one among the entities', async () => {
    const dataSource = await db.open({ entities: [User, Book, other.Favorite] });
    await expectRefusal(
      ref(User, 1).favorite(ref(Book, 1)),
      'MISCONFIGURED',
      new RegExp(`Favorite is not among.*${BOTH}`),
    );
    await expectRefusal(Favorite.all(), 'MISCONFIGURED', new RegExp(BOTH));
    await dataSource.destroy();
  });

  test('is not named to visitors', async () => {
    await expect(ref(User, 1).favorite(ref(Book, 1), { scope: '' })).rejects.not.toThrow(/copies/);
  });
});
