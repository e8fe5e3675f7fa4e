import { DataSource } from 'typeorm';
import { SCHEMA } from '../../examples/nest-site/database/options';
import { Book } from '../../examples/nest-site/entities/book';
import { User } from '../../examples/nest-site/entities/user';
import { statementsOf } from '../support/statements';
import { useSite } from './running-site';

const site = useSite();
const LIKE = { scope: 'like' };

test('the timeline says who reposted, and its pages hold each post once', async () => {
  const otter = await site.signIn('otter');
  const pages: string[][] = [];
  for (let search: string | undefined = ''; search !== undefined;) {
    pages.push(await otter.cards(`/${search}`));
    search = (await otter.read(`/${search}`)).match(/rel="next" href="(.*?)"/)?.[1];
  }

  expect(pages.map((page) => page.length)).toEqual([6, 3]);
  expect(new Set(pages.flat()).size).toBe(9);
  expect(pages[0]![1]).toMatch(/^hedgehog reposted octopus Left the aquarium/);
  expect(pages.flat().filter((card) => /^(robot|octopus)/.test(card))).toEqual([]);
});

test('following someone brings their posts into the timeline', async () => {
  const otter = await site.signIn('otter');
  await site.publish('robot', 'Beep');
  expect(await otter.cards('/')).not.toContain('robot Beep');

  await otter.press('/people', `follow-User-${(await site.user('robot')).id}`);
  expect((await otter.cards('/'))[0]).toBe('robot Beep');
});

test('favorites lists posts and books together, newest first', async () => {
  const me = await site.user('otter');
  await me.favorite(await site.publish('owl', 'Hoot'), LIKE);
  await me.favorite(await site.manager.findOneByOrFail(Book, { id: 5 }), LIKE);

  const cards = await (await site.signIn('otter')).cards('/favorites');
  expect(cards.slice(0, 2)).toEqual(['A Field Guide to Toasters', 'owl Hoot']);
});

test.each([[['2', '4']], [['3']], [[]]])(
  'the checkbox form makes the liked books exactly %j',
  async (ids) => {
    const otter = await site.signIn('otter');
    const posts = await (await site.user('otter')).allFavorited(LIKE).count();

    const response = await otter.submit(
      '/books',
      '/books',
      ids.map((id): [string, string] => ['book', id]),
    );

    expect(response.status).toBe(303);
    const ticked = [...(await otter.read('/books')).matchAll(/value="(\d+)" checked/g)].map(([, id]) => id);
    expect(ticked.sort()).toEqual(ids);
    expect(await (await site.user('otter')).allFavorited(LIKE).count()).toBe(posts - 2 + ids.length);
  },
);

test('the top of the week leaves out older likes', async () => {
  const otter = await site.signIn('otter');
  expect((await otter.cards('/top'))[0]).toMatch(/^No. 1 · 4 this week hedgehog Attended/);

  await site.manager.query(`UPDATE ${SCHEMA}.favorites SET created_at = now() - interval '8 days'`);
  await (await site.user('snail')).favorite(await site.publish('owl', 'Hoot'), LIKE);
  expect(await otter.cards('/top')).toEqual(['No. 1 · 1 this week owl Hoot']);
});

test('a profile has pages of followers, newest first', async () => {
  const { manager } = site;
  const otter = await site.user('otter');
  for (const handle of ['ant-1', 'ant-2', 'ant-3', 'ant-4']) {
    await (await manager.save(manager.create(User, { handle }))).favorite(otter, { scope: 'follow' });
  }
  const owl = await site.signIn('owl');
  const followersOn = (page: string) => page.split('Followers')[1]!.match(/(?<=href="\/people\/)[^"]+/g);

  const first = await owl.read('/people/otter');
  const second = await owl.read(`/people/otter${first.match(/rel="next" href="(.*?)"/)![1]}`);

  expect(first).toContain('7 followers');
  expect(followersOn(first)!.slice(0, 4)).toEqual(['ant-4', 'ant-3', 'ant-2', 'ant-1']);
  expect([...followersOn(first)!.slice(4), ...followersOn(second)!].sort()).toEqual([
    'octopus',
    'robot',
    'snail',
  ]);
  expect(second).not.toContain('rel="next"');
  expect((await owl.get('/people/nobody')).status).toBe(404);
});

test("users' text is escaped wherever it is shown", async () => {
  const markup = `"'><i>&`;
  await site.manager.update(User, { handle: 'owl' }, { handle: `<i>owl${markup}` });
  await site.manager.update(Book, { id: 3 }, { title: markup });
  await site.manager.update(Book, { id: 2 }, { title: markup });
  const owl = await site.signIn(`<i>owl${markup}`);
  await owl.submit('/', '/posts', { text: markup });
  const otter = await site.signIn('otter');

  for (const path of ['/sign-in', '/', '/people', '/people/snail', '/books', '/favorites', '/top']) {
    expect(await otter.read(path)).toContain('&#34;&#39;&#62;&#60;i&#62;&#38;');
    expect((await otter.read(path)) + (await owl.read(path))).not.toMatch(/<i\b/);
  }
});

test.each(['', '  ', 'x'.repeat(281), 'a\0b'])(
  'a post that is no short line is refused (%#)',
  async (text) => {
    const response = await (await site.signIn('otter')).submit('/', '/posts', { text });
    expect([response.status, await response.text()]).toEqual([400, expect.stringContaining('one line')]);
  },
);

test('a page sends as many statements for many rows as for few', async () => {
  const paths = ['/', '/people', '/books', '/favorites', '/top'];
  const { manager } = site;
  await manager.query(`TRUNCATE ${SCHEMA}.users, ${SCHEMA}.books CASCADE`);
  const me = await manager.save(manager.create(User, { handle: 'otter' }));
  const otter = await site.signIn('otter');

  const addRows = async (handle: string) => {
    const user = await manager.save(manager.create(User, { handle }));
    const book = await manager.save(manager.create(Book, { title: handle }));
    await me.favorite(user, { scope: 'follow' });
    await user.favorite(await site.publish('otter'), { scope: 'repost' });
    await me.favoriteMany([await site.publish(handle), book], LIKE);
  };
  const measure = async () => {
    const [rows, statements] = [[] as number[], [] as number[]];
    for (const path of paths) {
      const sent = await statementsOf(site.app.get(DataSource), async () => {
        rows.push((await otter.read(path)).match(/class="avatar /g)!.length);
      });
      statements.push(sent.length);
    }
    return { rows, statements };
  };

  await addRows('ant-0');
  const few = await measure();
  for (let n = 1; n < 20; n++) await addRows(`ant-${n}`);
  const many = await measure();

  expect(few.rows).toEqual([2, 1, 1, 2, 2]);
  expect(many.rows).toEqual([6, 20, 20, 6, 6]);
  expect(many.statements).toEqual(few.statements);
  expect(Math.min(...few.statements)).toBeGreaterThan(2);
});
