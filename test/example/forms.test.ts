import type { Page } from 'playwright-core';
import { Book } from '../../examples/nest-site/entities/book';
import { Post } from '../../examples/nest-site/entities/post';
import { describeInChromium, openTab, useChromium } from './chromium';
import { useSite } from './running-site';

describeInChromium('forms in Chromium', () => {
  const site = useSite();
  const { signIn } = useChromium(site);
  const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click();
  const postsOf = (text: string) => site.manager.countBy(Post, { text });

  test("a tab that is left over from one user can't save, post or sign out as the next", async () => {
    const tab = await signIn('otter');
    const [books, timeline] = [await openTab(tab, '/books'), await openTab(tab)];
    await press(tab, 'Sign out');
    await tab.getByRole('button', { name: 'hedgehog' }).click();
    await tab.waitForSelector('body.live');
    const refusalOf = async (page: Page, button: string, path: string) => {
      await page.bringToFront();
      const [response] = await Promise.all([page.waitForResponse(`**${path}`), press(page, button)]);
      await page.locator('body').getByText('This page is out of date').waitFor();
      return response.status();
    };

    expect(await refusalOf(books, 'Save', '/books')).toBe(400);
    const liked = await (await site.user('hedgehog')).favoritedByType(Book, { scope: 'like' });
    expect(liked.map(({ id }) => id)).toEqual([2, 3]);

    await timeline.fill('[name=text]', 'Not by hedgehog');
    expect(await refusalOf(timeline, 'Post', '/posts')).toBe(400);
    expect([await postsOf('Not by hedgehog'), await timeline.inputValue('[name=text]')]).toEqual([
      0,
      'Not by hedgehog',
    ]);

    expect(await refusalOf(timeline, 'Sign out', '/sign-out')).toBe(400);
    await tab.reload();
    expect(await tab.textContent('header .handle')).toBe('hedgehog');
  });

  test('a double click on Post publishes once, and so does Enter before the answer', async () => {
    const page = await signIn('otter');
    let answer!: () => void;
    const answered = new Promise<void>((resolve) => (answer = resolve));
    const sent: Promise<unknown>[] = [];
    // The server gets each request at once. Only its answer waits.
    await page.route('**/posts', async (route) => {
      const handled = route.fetch({ headers: await route.request().allHeaders() });
      sent.push(handled);
      if (sent.length === 2) void Promise.all(sent).then(answer);
      await answered;
      await route.fulfill({ response: await handled }).catch(() => 'The first answer has left the page.');
    });

    await page.fill('[name=text]', 'Once');
    await page.getByRole('button', { name: 'Post', exact: true }).dblclick();
    await page.keyboard.press('Enter');

    await page.locator('article', { hasText: 'Once' }).waitFor();
    expect([sent.length, await postsOf('Once')]).toEqual([2, 1]);
  });

  test('without JavaScript, a form that is sent again publishes only a new text', async () => {
    const page = await signIn('otter', { javaScriptEnabled: false });
    const owner = await page.inputValue('.compose [name=owner]');
    const formId = await page.inputValue('[name=formId]');
    await page.fill('[name=text]', 'Once');
    await press(page, 'Post');
    await page.locator('article', { hasText: 'Once' }).waitFor();

    for (const text of ['Once', 'Another']) {
      await page.request.post('/posts', { form: { owner, formId, text }, headers: { Origin: site.url } });
    }
    expect([await postsOf('Once'), await postsOf('Another')]).toEqual([1, 1]);
  });

  test.each([true, false])('a refused post keeps its text, with JavaScript %s', async (javaScriptEnabled) => {
    const page = await signIn('otter', { javaScriptEnabled });
    await page.fill('[name=text]', 'A tab\t</textarea>');
    await press(page, 'Post');

    await page.getByText('Write one line').waitFor();
    expect(await page.getByLabel('Your post').inputValue()).toBe('A tab\t</textarea>');
  });

  test.each([true, false])(
    'a slow double click on Block keeps the block, with JavaScript %s',
    async (javaScriptEnabled) => {
      const page = await signIn('otter', { javaScriptEnabled });
      const [otter, robot] = [await site.user('otter'), await site.user('robot')];
      await page.goto('/people');

      await page.click('#block-User-6');
      await press(page, 'Blocked');
      await page.getByRole('link', { name: 'Keep the block' }).waitFor();
      expect(await otter.hasBlocked(robot, { scope: 'follow' })).toBe(true);

      await press(page, 'Unblock');
      await page.waitForSelector('#block-User-6[aria-pressed=false]');
      expect(await otter.hasBlocked(robot, { scope: 'follow' })).toBe(false);
    },
  );
});
