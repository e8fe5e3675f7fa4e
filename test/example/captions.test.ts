import { describeInChromium, useChromium } from './chromium';
import { useSite } from './running-site';

describeInChromium('what a page says in Chromium', () => {
  const site = useSite();
  const { signIn } = useChromium(site);

  test('a post names its newest likers, as they come', async () => {
    const post = await site.publish('owl');
    const page = await signIn('otter');
    const says = (text: string) => page.locator(`#liked-by-Post-${post.id}:text-is("${text}")`).waitFor();
    const likeAs = async (handle: string) => (await site.user(handle)).favorite(post, { scope: 'like' });
    expect(await page.textContent(`#liked-by-Post-${post.id}`)).toBe('');

    await likeAs('robot');
    await says('Liked by robot');
    await likeAs('snail');
    await page.click(`#like-Post-${post.id}`);
    await says('Liked by otter, snail and 1 other');
    await likeAs('octopus');
    await says('Liked by octopus, otter and 2 others');
  });

  test("on Top, the week's number moves with the button's, for everyone", async () => {
    const [otter, robot] = [await signIn('otter'), await signIn('robot')];
    for (const page of [otter, robot]) {
      await page.goto('/top');
      await page.waitForSelector('body.live');
    }
    expect(await otter.textContent('#week-Book-3')).toBe('4 this week');

    await otter.click('#like-Book-3');

    await otter.getByRole('button', { name: 'Liked 5' }).waitFor();
    for (const page of [otter, robot]) await page.locator('#week-Book-3:text-is("5 this week")').waitFor();
  });

  test('one sees one’s own followers, and joins those of another', async () => {
    const page = await signIn('otter');
    const followers = async () => (await page.locator('.followers .handle').allTextContents()).sort();

    await page.click('header .handle');
    await page.getByText('3 followers').waitFor();
    expect(await followers()).toEqual(['octopus', 'robot', 'snail']);
    expect(await page.locator('main button').count()).toBe(0);

    await page.getByRole('link', { name: 'robot' }).click();
    await page.getByRole('button', { name: 'Follow 3' }).click();
    await page.locator('.followers').getByRole('link', { name: 'otter' }).waitFor();
    await page.getByRole('button', { name: 'Following 4' }).waitFor();
    await page.getByText('4 followers').waitFor();
  });

  test('a pressed button says so, and a press that meets a new block says why', async () => {
    const page = await signIn('otter');
    // So that only the answer to the press can tell.
    await page.route('**/live/buttons', () => {});
    await page.goto('/people');

    await page.click('#follow-User-6');
    await page.locator('#follow-User-6', { hasText: 'Following' }).waitFor();

    await (await site.user('octopus')).block(await site.user('otter'), { scope: 'follow' });
    await page.click('#follow-User-5');
    await page.locator('form:has(#follow-User-5:disabled)').getByText('Has blocked you').waitFor();
  });
});
