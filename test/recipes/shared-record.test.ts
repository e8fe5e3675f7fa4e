import { setImmediate } from 'node:timers/promises';
import { Column, Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { testConcurrent } from '../support/database';
import { expectRefusal, useWorld } from '../support/world';
import { User } from './user';

@Entity('links')
@Favoritable({ cache: true })
class Link {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) url!: string;
}
interface Link extends Favoritable {}

function saveLink(manager: EntityManager, me: User, url: string) {
  return manager.transaction(async (manager) => {
    // Updating a row that exists locks it. With orIgnore(), it could be deleted before the next line.
    await manager
      .createQueryBuilder()
      .insert()
      .into(Link)
      .values({ url })
      .orUpdate(['url'], ['url'])
      .execute();
    const link = await manager.findOneByOrFail(Link, { url });
    await me.favorite(link, { manager });
    return link;
  });
}

function forgetLink(manager: EntityManager, me: User, url: string) {
  return manager.transaction(async (manager) => {
    // Locked first, so that nobody saves it between the count and the delete.
    const link = await manager.findOne(Link, { where: { url }, lock: { mode: 'pessimistic_write' } });
    if (!link) return;
    await me.unfavorite(link, { manager });
    if (link.favoritableCache() === 0) await manager.delete(Link, link.id);
  });
}

async function sweepLinks(manager: EntityManager) {
  await manager.createQueryBuilder().delete().from(Link).where(`favoritable_score = '{}'`).execute();
}

const world = useWorld({ entities: [User, Link, Favorite] });
const URL = 'https://example.com/';

/** Each link's address, with the ids of the users who have saved it. */
async function savers(): Promise<Record<string, number[]>> {
  const found: Record<string, number[]> = {};
  for (const link of await world.dataSource.manager.find(Link)) {
    found[link.url] = (await link.favoritorsByType(User)).map(({ id }) => id).sort();
  }
  return found;
}

type Step = (manager: EntityManager) => Promise<unknown>;

/** Keeps the first step uncommitted until the second, on another connection, waits for it. */
async function overlap(first: Step, second: Step): Promise<void> {
  const { dataSource } = world;
  const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  let running: Promise<unknown> | undefined;
  await dataSource.transaction(async (manager) => {
    await first(manager);
    let ended = false;
    running = second(dataSource.manager);
    void Promise.allSettled([running]).then(() => (ended = true));
    while (!ended && (await dataSource.query(waiting)).length === 0) await setImmediate();
  });
  await running;
}

test('the first to save a link creates it, and the last to forget it deletes it', async () => {
  const { manager } = world.dataSource;
  const [one, two, bystander] = await world.makeMany(User, 3);

  const link = await saveLink(manager, one, URL);
  expect((await saveLink(manager, two, URL)).id).toBe(link.id);
  await forgetLink(manager, bystander, URL);
  expect(await savers()).toEqual({ [URL]: [1, 2] });

  await forgetLink(manager, one, URL);
  expect(await savers()).toEqual({ [URL]: [2] });
  await forgetLink(manager, two, URL);
  await forgetLink(manager, two, URL);
  expect(await savers()).toEqual({});
});

test('a refused favorite leaves no link behind', async () => {
  const gone = await world.make(User);
  await world.dataSource.manager.delete(User, gone.id);
  await expectRefusal(saveLink(world.dataSource.manager, gone, URL), 'NOT_FOUND');
  expect(await savers()).toEqual({});
});

test("a deleted user's links stay until they are swept", async () => {
  const { manager } = world.dataSource;
  const [leaver, other] = await world.makeMany(User, 2);
  await saveLink(manager, leaver, URL);
  await saveLink(manager, other, `${URL}kept`);
  await manager.delete(User, leaver.id);
  expect(await savers()).toEqual({ [URL]: [], [`${URL}kept`]: [2] });

  await sweepLinks(manager);
  expect(await savers()).toEqual({ [`${URL}kept`]: [2] });
});

describe('on two connections', () => {
  let users: User[];
  const save = (id: number) => (manager: EntityManager) => saveLink(manager, users[id - 1], URL);
  const forget = (id: number) => (manager: EntityManager) => forgetLink(manager, users[id - 1], URL);

  beforeEach(async () => {
    users = await world.makeMany(User, 2);
  });

  testConcurrent.each([
    { race: 'two first saves share one link', before: [], steps: [save(1), save(2)], left: [1, 2] },
    { race: 'a save during the last forget remakes it', before: [1], steps: [forget(1), save(2)], left: [2] },
    { race: 'the last forget during a save keeps it', before: [1], steps: [save(2), forget(1)], left: [2] },
    {
      race: 'the two last forgets delete it',
      before: [1, 2],
      steps: [forget(1), forget(2)],
      left: undefined,
    },
  ])('$race', async ({ before, steps: [first, second], left }) => {
    for (const id of before) await save(id)(world.dataSource.manager);
    await overlap(first, second);
    expect(await savers()).toEqual({ [URL]: left });
  });

  testConcurrent.each([
    ['a sweep', sweepLinks],
    ["a bystander's forget", forget(2)],
  ])('%s spares an empty link that is being saved', async (_name, step) => {
    await world.make(Link, { url: URL });
    await overlap(save(1), step);
    expect(await savers()).toEqual({ [URL]: [1] });
  });
});

testConcurrent(
  'under a crowd on two servers, no call fails, no save is lost and no link is left empty',
  async () => {
    const servers = [world.dataSource, await world.open()];
    const users = await world.makeMany(User, 6);
    const urls = [`${URL}a`, `${URL}b`];

    const calls = users.flatMap((user) =>
      urls.map(async (url) => {
        const { manager } = servers[user.id % 2];
        for (let round = 0; round < 10; round++) {
          const link = await saveLink(manager, user, url);
          expect(await user.hasFavorited(link, { manager })).toBe(true);
          await forgetLink(manager, user, url);
        }
        if (user.id <= 2 && url === urls[0]) await saveLink(manager, user, url);
      }),
    );

    expect((await Promise.allSettled(calls)).filter(({ status }) => status === 'rejected')).toEqual([]);
    expect(await savers()).toEqual({ [urls[0]]: [1, 2] });
  },
);
