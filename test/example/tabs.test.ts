import type { Page } from 'playwright-core';
import type { Post } from '../../examples/nest-site/entities/post';
import { SessionService } from '../../examples/nest-site/session/session.service';
import { testConcurrent } from '../support/database';
import { describeInChromium, expectButton, openTab, useChromium } from './chromium';
import { useSite } from './running-site';
import { startServer } from './server-process';

describeInChromium('tabs in Chromium', () => {
  const site = useSite();
  const { signIn } = useChromium(site);
  let post: Post;
  let like: string;

  beforeEach(async () => {
    post = await site.publish('owl');
    like = `#like-Post-${post.id}`;
  });

  const likeAs = async (handle: string) => (await site.user(handle)).favorite(post, { scope: 'like' });

  async function expectLikes(tabs: Page[], pressed: boolean, count: number): Promise<void> {
    for (const tab of tabs) await expectButton(tab, like, pressed, count);
  }

  /** Holds back the answer to the tab's next request of this path, which the server has already handled. */
  async function holdAnswer(tab: Page, path: string) {
    let release!: () => void;
    let onHandled!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    const handled = new Promise<void>((resolve) => (onHandled = resolve));
    await tab.route(
      `**${path}`,
      async (route) => {
        const response = await route.fetch({ headers: await route.request().allHeaders() });
        onHandled();
        await released;
        await route.fulfill({ response });
      },
      { times: 1 },
    );
    return { handled, release };
  }

  test('ten all load, press and stay current', async () => {
    const tabs = [await signIn('otter')];
    while (tabs.length < 10) tabs.push(await openTab(tabs[0]!));

    for (const [n, tab] of tabs.entries()) {
      const liked = n % 2 === 0;
      await expectLikes([tab], !liked, liked ? 0 : 1);
      // A click waits for two frames, and a tab in the background draws one a second.
      await tab.bringToFront();
      await tab.click(like);
      await expectLikes([tab], liked, liked ? 1 : 0);
    }
    await likeAs('otter');
    await likeAs('robot');
    await expectLikes(tabs, true, 2);
  });

  test('the others stay current when the first is closed and the second leaves the site', async () => {
    const first = await signIn('otter');
    const [second, third] = [await openTab(first), await openTab(first)];

    await first.close();
    await likeAs('robot');
    await expectLikes([second, third], false, 1);

    await second.goto('about:blank');
    await likeAs('otter');
    await expectLikes([third], true, 2);
  });

  test.each([0, 1])('Back shows what was missed and stays current, with %i other tabs', async (others) => {
    const tab = await signIn('otter');
    if (others > 0) await openTab(tab);
    await tab.goto('/icon.svg');
    await likeAs('otter');

    // A page that the browser has kept fires no load event.
    await tab.goBack({ waitUntil: 'commit' });
    await expectLikes([tab], true, 1);
    await likeAs('robot');
    await expectLikes([tab], true, 2);
  });

  test("after a change of user, new tabs show the new user's state, and old ones cannot press", async () => {
    const tab = await signIn('otter');
    const oldTab = await openTab(tab);

    await tab.getByRole('button', { name: 'Sign out' }).click();
    await oldTab.waitForSelector('body:not(.live)');
    await tab.getByRole('button', { name: 'hedgehog' }).click();
    await tab.waitForSelector('body.live');
    await oldTab.getByText('This page is out of date').waitFor();

    await likeAs('otter');
    await expectLikes([tab, oldTab], false, 1);
    await likeAs('hedgehog');
    await expectLikes([tab], true, 2);

    const [refusal] = await Promise.all([oldTab.waitForResponse('**/buttons/like'), oldTab.click(like)]);
    expect(refusal.status()).toBe(400);
    expect(await oldTab.getAttribute(like, 'aria-pressed')).toBe('false');
  });

  test('a stream that is lost and then refused once comes back, with what it missed', async () => {
    const tab = await signIn('otter');
    jest.spyOn(site.app.get(SessionService), 'userOf').mockResolvedValueOnce(null);
    site.app.getHttpServer().closeAllConnections();
    await tab.waitForSelector('body:not(.live)');
    await likeAs('otter');
    await expectLikes([tab], true, 1);
  });

  test('a like presses the button in another tab, whose next press takes it back', async () => {
    const tab = await signIn('otter');
    const other = await openTab(tab);

    await tab.click(like);
    await expectLikes([tab, other], true, 1);
    await other.click(like);
    await expectLikes([tab, other], false, 0);
    expect(await post.favoritors({ scope: 'like' }).count()).toBe(0);
  });

  testConcurrent('a like reaches other browsers on another server process', async () => {
    const secondServer = await startServer(site.databaseUrl);
    try {
      const otter = await signIn('otter');
      const otterElsewhere = await signIn('otter', { baseURL: secondServer.url });
      const robot = await signIn('robot', { baseURL: secondServer.url });

      await otter.click(like);
      await expectLikes([otter, otterElsewhere], true, 1);
      await expectLikes([robot], false, 1);
      await robot.click(like);
      await expectLikes([otter, otterElsewhere, robot], true, 2);
      await otterElsewhere.click(like);
      await expectLikes([otter, otterElsewhere], false, 1);
      await expectLikes([robot], true, 1);
    } finally {
      await secondServer.stop();
    }
  });

  test('a follow and a block reach the tabs of both users', async () => {
    // Otter is user 1. Robot, user 6, follows otter.
    const [otter, robot] = [await signIn('otter'), await signIn('robot')];
    const tab = await openTab(otter, '/people');
    const other = await openTab(otter, '/people');
    const robotTab = await openTab(robot, '/people');

    await tab.click('#follow-User-6');
    await expectButton(other, '#follow-User-6', true, 4);

    await tab.click('#block-User-6');
    await expectButton(other, '#follow-User-6', false, 3);
    await other.waitForSelector('#block-User-6[aria-pressed=true]');
    await expectButton(robotTab, '#follow-User-1:disabled', false, 2);
    await robotTab.getByText('Has blocked you').waitFor();

    await other.click('#block-User-6');
    await other.getByRole('button', { name: 'Unblock' }).click();
    await tab.waitForSelector('#block-User-6[aria-pressed=false]');
    await expectButton(robotTab, '#follow-User-1:enabled', true, 3);
    expect(await robotTab.getByText('Has blocked you').count()).toBe(0);
  });

  test('the Books form reaches buttons and checkboxes, and leaves an unsaved tick alone', async () => {
    // Otter likes the books 1 and 2.
    const otter = await signIn('otter');
    const [tab, other] = [await openTab(otter, '/books'), await openTab(otter, '/books')];
    const top = await openTab(otter, '/top');
    await other.check('[name=book][value="5"]');

    await tab.uncheck('[name=book][value="2"]');
    await tab.check('[name=book][value="3"]');
    await tab.getByRole('button', { name: 'Save' }).click();

    await expectButton(top, '#like-Book-2', false, 3);
    await expectButton(top, '#like-Book-3', true, 5);
    await other.waitForSelector('[name=book][value="2"]:not(:checked)');
    await other.waitForSelector('[name=book][value="3"]:checked');
    expect(await other.isChecked('[name=book][value="5"]')).toBe(true);
  });

  test("a slow answer to a press does not undo another tab's later press", async () => {
    const tab = await signIn('otter');
    const other = await openTab(tab);
    const { release } = await holdAnswer(tab, '/buttons/like');

    await tab.click(like);
    await expectLikes([tab, other], true, 1);
    await other.click(like);
    await expectLikes([tab, other], false, 0);

    const reread = tab.waitForResponse('**/live/buttons');
    release();
    await reread;
    await expectLikes([tab], false, 0);
  });

  test('a slow read does not overwrite a newer count', async () => {
    const tab = await signIn('otter');
    const { handled, release } = await holdAnswer(tab, '/live/buttons');
    const other = await openTab(tab);
    await handled;

    await likeAs('robot');
    await expectLikes([other], false, 1);
    const answered = tab.waitForEvent('requestfinished');
    release();
    await answered;
    await expectLikes([tab], false, 1);
  });
});
