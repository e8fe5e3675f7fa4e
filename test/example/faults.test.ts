import { Logger } from '@nestjs/common';
import { Client } from 'pg';
import { createDatabase, testConcurrent } from '../support/database';
import { describeInChromium, expectButton, useChromium } from './chromium';
import { useSite } from './running-site';

describeInChromium('faults in Chromium', () => {
  const site = useSite();
  const { newProfile, signIn } = useChromium(site);
  afterEach(() => jest.restoreAllMocks());

  test('a damaged cursor gets words for a visitor', async () => {
    const page = await signIn('otter');
    for (const path of ['/', '/favorites', '/people/owl']) {
      expect((await page.goto(`${path}?after=x`))!.status()).toBe(400);
      expect(await page.innerText('main p')).toBe('That link is damaged. Back to the timeline');
    }
  });

  test('without SharedWorker, buttons and captions work, and the page does not claim to be live', async () => {
    const post = await site.publish('owl');
    const page = await newProfile();
    await page.addInitScript('delete globalThis.SharedWorker');
    await page.goto('/');
    await page.getByRole('button', { name: 'otter' }).click();

    await page.click(`#like-Post-${post.id}`);

    await expectButton(page, `#like-Post-${post.id}`, true, 1);
    await page.locator(`#liked-by-Post-${post.id}:text-is("Liked by otter")`).waitFor();
    expect(await page.locator('body.live').count()).toBe(0);
  });

  testConcurrent('while the database is away, pages say sorry and none is live', async () => {
    jest.spyOn(Logger, 'error').mockImplementation();
    jest.spyOn(process, 'emitWarning').mockImplementation();
    const tab = await signIn('otter');
    const name = new URL(site.databaseUrl).pathname.slice(1);
    // A database cannot be closed from inside.
    const elsewhere = await createDatabase();
    const admin = new Client(elsewhere.url);
    await admin.connect();
    try {
      await admin.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
      await admin.query('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1', [name]);

      await tab.waitForSelector('body:not(.live)');
      const other = await tab.context().newPage();
      expect((await other.goto('/people'))!.status()).toBe(500);
      expect(await other.innerText('main')).toMatch(/^Sorry\s+Something went wrong/);
    } finally {
      await admin.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
      await admin.end();
      await elsewhere.drop();
    }
    await tab.waitForSelector('body.live');
  });
});
