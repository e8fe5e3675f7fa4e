import { Favorite } from 'typeorm-favoritor';
import { SCHEMA } from '../../examples/nest-site/database/options';
import { Post } from '../../examples/nest-site/entities/post';
import { PagesService } from '../../examples/nest-site/pages/pages.service';
import { useSite } from './running-site';
import { AS_JSON, Visitor } from './visitor';

const site = useSite();
const FOLLOW = { scope: 'follow' };

// The seed's ids: otter is user 1 and follows hedgehog, user 2. Robot, user 6, follows otter.
let otter: Visitor;
let post: Post;
let like: string;

beforeEach(async () => {
  otter = await site.signIn('otter');
  post = await site.publish('owl');
  like = `like-Post-${post.id}`;
});

const fans = async () => (await post.favoritors({ scope: 'like' })).map((fan: any) => fan.handle);

describe('one controller', () => {
  test.each([
    ['/', 'like-Post-13', 0],
    ['/', 'repost-Post-13', 0],
    ['/top', 'like-Book-3', 4],
    ['/people', 'follow-User-6', 3],
  ])('turns on and off, on %s, the plain form %s', async (path, id, count) => {
    const response = await otter.press(path, id, { Referer: site.url + path });
    expect([response.status, response.headers.get('Location')]).toEqual([303, site.url + path]);
    expect(await otter.button(path, id)).toMatchObject({ pressed: true, count: count + 1 });

    await otter.press(path, id);
    expect(await otter.button(path, id)).toMatchObject({ pressed: false, count });
  });

  test('gives every repeat of a request the same answer', async () => {
    const { path, fields } = await otter.button('/', like);
    const responses = await Promise.all([1, 2, 3, 4].map(() => otter.post(path, fields, AS_JSON)));

    for (const response of responses) {
      expect(await response.json()).toMatchObject({ id: like, pressed: true, count: 1 });
    }
    expect(await fans()).toEqual(['otter']);
  });
});

describe('a block', () => {
  test('hides their follow and refuses a new one, until it is lifted', async () => {
    const robot = await site.signIn('robot');
    await otter.press('/people', 'block-User-6');
    const blocked = { pressed: false, disabled: true, count: 2 };
    expect(await robot.button('/people', 'follow-User-1')).toMatchObject(blocked);

    await robot.press('/people', 'follow-User-1');
    expect(await robot.button('/people', 'follow-User-1')).toMatchObject(blocked);

    await otter.post('/unblocks', (await otter.button('/people', 'block-User-6')).fields);
    expect(await robot.button('/people', 'follow-User-1')).toMatchObject({ pressed: true, count: 3 });
  });

  test("ends one's own follow", async () => {
    await otter.press('/people', 'block-User-2');
    expect(await otter.button('/people', 'follow-User-2')).toMatchObject({ pressed: false, count: 2 });
    expect(await otter.button('/people', 'block-User-2')).toMatchObject({ pressed: true });
  });

  test('is rolled back by the ambient transaction, if ending the follow fails', async () => {
    const [me, hedgehog] = [await site.user('otter'), await site.user('hedgehog')];
    const { fields } = await otter.button('/people', 'block-User-2');
    await site.manager.query(`
      CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RAISE 'no deletes today'; END$$;
      CREATE TRIGGER refuse BEFORE DELETE ON ${SCHEMA}.favorites FOR EACH ROW EXECUTE FUNCTION refuse()`);
    try {
      const blocking = site.app.get(PagesService).block(me, fields.token);
      await expect(blocking).rejects.toThrow('no deletes today');
    } finally {
      await site.manager.query('DROP FUNCTION refuse CASCADE');
    }
    expect(await me.hasBlocked(hedgehog, FOLLOW)).toBe(false);
    expect(await me.hasFavorited(hedgehog, FOLLOW)).toBe(true);
  });
});

describe('the acting user', () => {
  test('is the one in the session, whatever the request names', async () => {
    const { path, fields } = await otter.button('/', like);
    const others = { me: '4', user: '4', userId: '4', favoritorId: '4', handle: 'snail' };
    await otter.post(`${path}?${new URLSearchParams(others)}`, { ...fields, ...others });
    expect(await fans()).toEqual(['otter']);
  });

  test('is nobody without a session, with a changed one, or with the token of a button', async () => {
    const { path, fields } = await otter.button('/', like);
    const snailToken = (await otter.button('/people', 'follow-User-4')).fields.token;
    const stranger = new Visitor(site.url);

    for (stranger.cookie of ['', otter.cookie.slice(0, -2), `burrow_session=${snailToken}`]) {
      expect((await stranger.post(path, fields, AS_JSON)).status).toBe(401);
      expect((await stranger.get('/')).headers.get('Location')).toBe('/sign-in');
    }
    expect(await fans()).toEqual([]);
  });

  test("is kept in a cookie that scripts and other sites' forms cannot use, until signing out", async () => {
    const signIn = await otter.post('/sign-in', { handle: 'otter' });
    expect(signIn.headers.get('Set-Cookie')).toMatch(/; HttpOnly; SameSite=Lax$/);
    expect((await otter.submit('/', '/sign-out')).headers.get('Set-Cookie')).toMatch(/^burrow_session=;/);
  });
});

describe('another site', () => {
  test.each(['http://127.0.0.1:1', 'null', ''])('cannot write from the origin "%s"', async (Origin) => {
    const { path, fields } = await otter.button('/', like);
    const totals = async () => [await Favorite.all().count(), await site.manager.count(Post)];
    const before = await totals();

    for (const target of [path, '/blocks', '/unblocks', '/posts', '/books', '/sign-in', '/sign-out']) {
      const response = await otter.post(target, { ...fields, text: 'Hello', handle: 'owl' }, { Origin });
      expect([response.status, response.headers.get('Set-Cookie')]).toEqual([403, null]);
    }
    expect(await totals()).toEqual(before);
  });

  test('is never redirected to, and cannot frame a page', async () => {
    const response = await otter.press('/', like, { Referer: `${site.url}.invalid/` });
    expect(response.headers.get('Location')).toBe('/');
    expect((await otter.get('/')).headers.get('Content-Security-Policy')).toContain("frame-ancestors 'none'");
  });
});

describe('a refused request', () => {
  test("to like one's own post is 403, and the button is disabled", async () => {
    const owl = await site.signIn('owl');
    expect((await owl.button('/', like)).disabled).toBe(true);
    expect((await owl.press('/', like)).status).toBe(403);
    expect(await fans()).toEqual([]);
  });

  test('for a deleted post is 404, as a page for a form and as JSON for a script', async () => {
    const { path, fields } = await otter.button('/', like);
    await site.manager.delete(Post, post.id);

    const page = await otter.post(path, fields);
    expect([page.status, await page.text()]).toEqual([404, expect.stringContaining('<h1>Sorry</h1>')]);
    const json = await otter.post(path, { ...fields, pressed: 'false' }, AS_JSON);
    expect([json.status, await json.json()]).toEqual([404, { message: 'That is no longer there.' }]);
  });

  test('with bad input is 400', async () => {
    const { path, fields } = await otter.button('/', like);
    const responses = await Promise.all([
      otter.post(path, { ...fields, token: fields.token.slice(1) }),
      otter.post(path, { pressed: 'true' }),
      otter.post(path, { ...fields, pressed: 'perhaps' }),
      otter.post('/buttons/follow', fields),
      otter.post('/blocks', fields),
      otter.post('/live/buttons', { token: 'nonsense' }),
      otter.post('/buttons/adore', fields),
      otter.post('/unblocks', fields),
      otter.post('/books', { book: '1' }),
      otter.post('/posts', { text: 'Hello' }),
      otter.post('/sign-out', {}),
      otter.submit('/books', '/books', { book: 'seven' }),
      otter.submit('/books', '/books', { 'book[id]': '1' }),
      otter.get('/people/owl?after=-1'),
      otter.get('/people/%00'),
      otter.get('/?after=nonsense'),
      otter.get('/favorites?after=a&after=b'),
    ]);
    expect(responses.map(({ status }) => status)).toEqual(responses.map(() => 400));
    expect(await fans()).toEqual([]);
  });
});
