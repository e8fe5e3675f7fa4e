import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { Post } from '../../examples/nest-site/entities/post';
import { findProgram } from '../../scripts/database/programs';
import { describeIf, testConcurrent } from '../support/database';
import { useSite } from './running-site';
import { startServer } from './server-process';

const executablePath = findProgram('chromium') ?? findProgram('chromium-browser');

describeIf(executablePath, 'Chromium is not on the PATH')('in Chromium', () => {
  const site = useSite();
  let browser: Browser;
  let post: Post;
  let like: string;
  let scriptErrors: Error[];

  const launch = () => chromium.launch({ executablePath, args: ['--disable-quic'] });

  async function signIn(handle: string, options: BrowserContextOptions = {}, using = browser): Promise<Page> {
    const page = await using.newPage({ baseURL: site.url, ...options });
    page.on('pageerror', (error) => scriptErrors.push(error));
    await page.goto('/');
    await page.getByRole('button', { name: handle }).click();
    await page.waitForSelector(options.javaScriptEnabled === false ? 'article' : 'body.live');
    return page;
  }

  /** Waits until the like button is idle and says so, to the eye and to a screen reader. */
  async function expectLike(page: Page, pressed: boolean, count: number): Promise<void> {
    const button = page.getByRole('button', { name: `Like ${count}`, exact: true, pressed });
    await button.and(page.locator(`form:not([aria-busy]) > ${like}`)).waitFor();
  }

  function requestsOf(page: Page): string[] {
    const sent: string[] = [];
    page.on('request', (request) => sent.push(`${request.method()} ${request.resourceType()}`));
    return sent;
  }

  const savedLikes = () => post.favoritors({ scope: 'like' }).count();

  beforeAll(async () => {
    browser = await launch();
  });
  beforeEach(async () => {
    scriptErrors = [];
    post = await site.publish('owl');
    like = `#like-Post-${post.id}`;
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(scriptErrors).toEqual([]);
  });
  afterAll(() => browser?.close());

  testConcurrent('a like in one browser appears in another, on another server process', async () => {
    const secondServer = await startServer(site.databaseUrl);
    let secondBrowser: Browser | undefined;
    try {
      secondBrowser = await launch();
      const otter = await signIn('otter');
      const robot = await signIn('robot', { baseURL: secondServer.url }, secondBrowser);

      await otter.click(like);
      await expectLike(robot, false, 1);
      await robot.click(like);
      await expectLike(otter, true, 2);
      await otter.click(like);
      await expectLike(robot, true, 1);
      expect(await savedLikes()).toBe(1);
    } finally {
      await secondBrowser?.close();
      await secondServer.stop();
    }
  });

  test('a double click likes once and loads no page, whether the answer is slow or quick', async () => {
    const page = await signIn('otter');
    const sent = requestsOf(page);

    let answer!: () => void;
    const answered = new Promise<void>((resolve) => (answer = resolve));
    await page.route('**/buttons/like', (route) => answered.then(() => route.continue()));

    await page.dblclick(like);
    await page.keyboard.press('Enter');
    answer();
    await expectLike(page, true, 1);
    // The second click of a double click, arriving after the answer to the first.
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });

    await expectLike(page, true, 1);
    expect(sent).toEqual(['POST fetch']);
    expect(await savedLikes()).toBe(1);
  });

  test('Tab reaches the button, Space and Enter press it, and it keeps the focus', async () => {
    const page = await signIn('otter');
    await page.getByRole('button', { name: 'Post', exact: true }).focus();
    await page.keyboard.press('Tab');

    await page.keyboard.press('Space');
    await expectLike(page, true, 1);
    await page.keyboard.press('Enter');
    await expectLike(page, false, 0);
    expect(await page.locator(`${like}:focus`).count()).toBe(1);
  });

  test('without JavaScript, the form comes back to its button', async () => {
    const page = await signIn('otter', { javaScriptEnabled: false });
    const sent = requestsOf(page);

    await page.click(like);
    await expectLike(page, true, 1);
    expect(sent[0]).toBe('POST document');
    expect(page.url()).toBe(`${site.url}/${like}`);

    await page.click(like);
    await expectLike(page, false, 0);
    expect(await savedLikes()).toBe(0);
  });

  test('blocking someone also releases their Follow button', async () => {
    const page = await signIn('otter');
    await page.goto('/people');
    expect(await page.getAttribute('#follow-User-2', 'aria-pressed')).toBe('true');

    await page.click('#block-User-2');
    await page.waitForSelector('#block-User-2[aria-pressed=true]');
    expect(await page.getAttribute('#follow-User-2', 'aria-pressed')).toBe('false');
  });

  test('a refusal is announced, and leaves the button as it was', async () => {
    const page = await signIn('otter');
    await site.manager.delete(Post, post.id);

    await page.click(like);
    expect(await page.locator('[role=alert]:not(:empty)').textContent()).toBe('That is no longer there.');
    await expectLike(page, false, 0);
  });

  test('no page is wider than a small phone', async () => {
    await site.publish('owl', 'o'.repeat(280));
    const page = await signIn('otter', { viewport: { width: 320, height: 640 } });
    for (const path of ['/', '/people', '/books', '/favorites', '/top', '/sign-in']) {
      await page.goto(path);
      expect([path, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([path, 320]);
    }
  });
});
