import type { Page } from 'playwright-core';
import { Post } from '../../examples/nest-site/entities/post';
import { describeInChromium, expectButton, useChromium } from './chromium';
import { useSite } from './running-site';

describeInChromium('a button in Chromium', () => {
  const site = useSite();
  const { signIn } = useChromium(site);
  let post: Post;
  let like: string;

  beforeEach(async () => {
    post = await site.publish('owl');
    like = `#like-Post-${post.id}`;
  });

  const expectLike = (page: Page, pressed: boolean, count: number) =>
    expectButton(page, like, pressed, count);
  const savedLikes = () => post.favoritors({ scope: 'like' }).count();

  function pressesOf(page: Page): string[] {
    const sent: string[] = [];
    page.on('request', (request) => {
      if (!request.url().includes('/buttons/')) return;
      sent.push(`${request.resourceType()} ${new URLSearchParams(request.postData()!).get('pressed')}`);
    });
    return sent;
  }

  test('a double click likes once and loads no page, whether the answer is slow or quick', async () => {
    const page = await signIn('otter');
    const sent = pressesOf(page);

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
    expect(sent).toEqual(['fetch true', 'fetch true']);
    expect(await savedLikes()).toBe(1);
  });

  test('Tab reaches the button, Space and Enter press it, and it keeps the focus', async () => {
    const page = await signIn('otter');
    await page.getByRole('button', { name: 'Post', exact: true }).focus();
    // The author's link comes first.
    await page.keyboard.press('Tab');
    await page.keyboard.press('Tab');

    await page.keyboard.press('Space');
    await expectLike(page, true, 1);
    await page.keyboard.press('Enter');
    await expectLike(page, false, 0);
    expect(await page.locator(`${like}:focus`).count()).toBe(1);
  });

  test('without JavaScript, the form comes back to its button', async () => {
    const page = await signIn('otter', { javaScriptEnabled: false });
    const sent = pressesOf(page);

    await page.click(like);
    await expectLike(page, true, 1);
    expect(sent[0]).toBe('document true');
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

  test('a press that gets no answer is announced, and can be made again', async () => {
    const page = await signIn('otter');
    await page.route('**/buttons/like', (route) => route.abort(), { times: 1 });

    await page.click(like);
    expect(await page.locator('[role=alert]:not(:empty)').textContent()).toMatch(/did not answer/);
    await page.click(like);
    await expectLike(page, true, 1);
    expect(await page.textContent('[role=alert]')).toBe('');
  });

  test('no page has a character beyond Latin-1, which every font covers, or a picture that fails', async () => {
    const page = await signIn('otter');
    const failures: string[] = [];
    page.on('console', (message) => message.type() === 'error' && failures.push(message.text()));

    for (const path of ['/', '/people', '/people/owl', '/books', '/favorites', '/top', '/sign-in']) {
      await page.goto(path);
      if (path !== '/sign-in') await page.waitForSelector('body.live');
      const text = await page.evaluate<string>(`
        document.title + document.body.innerText + [...document.querySelectorAll('*')].flatMap((element) =>
          ['::before', '::after'].map((part) => getComputedStyle(element, part).content))`);
      expect([path, text.match(/[\u{100}-\u{10ffff}]/gu)]).toEqual([path, null]);
      expect(await page.locator('.avatar').first().innerText()).toMatch(/^[A-Z][a-z]?$/);
    }
    expect(failures).toEqual([]);
  });

  test('no page is wider than a small phone', async () => {
    await site.publish('owl', 'o'.repeat(280));
    const page = await signIn('otter', { viewport: { width: 320, height: 640 } });
    for (const path of ['/', '/people', '/people/owl', '/books', '/favorites', '/top', '/sign-in']) {
      await page.goto(path);
      expect([path, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([path, 320]);
    }
  });
});
