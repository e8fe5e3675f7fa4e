import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { findProgram } from '../../scripts/database/programs';
import { describeIf } from '../support/database';

const executablePath = findProgram('chromium') ?? findProgram('chromium-browser');

export const describeInChromium = describeIf(executablePath, 'Chromium is not on the PATH');

/** Chromium renders its address bar's popups for every profile, which costs as much as the test's own pages. */
async function withoutPopups(): Promise<string> {
  // Only the last list of features counts, so this one has to extend Playwright's.
  const probe = await chromium.launchServer({ executablePath, host: '127.0.0.1', args: ['--disable-quic'] });
  const usual = probe.process().spawnargs.find((flag) => flag.startsWith('--disable-features='));
  await probe.close();
  return `${usual},WebUIOmniboxPopup,WebUIOmniboxAimPopup`;
}

/** One Chromium for the enclosing `describe`. An error in a page's script fails the test. */
export function useChromium(site: { url: string }) {
  let browser: Browser;
  let scriptErrors: Error[] = [];

  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath,
      args: ['--disable-quic', await withoutPopups()],
      // A visitor's browser keeps pages for the Back button.
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const errors = scriptErrors;
    scriptErrors = [];
    expect(errors).toEqual([]);
  });
  afterAll(() => browser?.close());

  /** A tab in a new profile, which shares no cookies, connections or workers with the others. */
  async function newProfile(options: BrowserContextOptions = {}): Promise<Page> {
    const context = await browser.newContext({ baseURL: site.url, ...options });
    context.on('weberror', (error) => scriptErrors.push(error.error()));
    return context.newPage();
  }

  async function signIn(handle: string, options: BrowserContextOptions = {}): Promise<Page> {
    const page = await newProfile(options);
    await page.goto('/');
    await page.getByRole('button', { name: handle }).click();
    await page.waitForSelector(options.javaScriptEnabled === false ? 'article' : 'body.live');
    return page;
  }

  return { newProfile, signIn };
}

/** Another tab of the same profile. */
export async function openTab(beside: Page, path = '/'): Promise<Page> {
  const tab = await beside.context().newPage();
  await tab.goto(path);
  await tab.waitForSelector('body.live');
  return tab;
}

/** Waits until the button shows this state, to the eye and to a screen reader. */
export async function expectButton(page: Page, id: string, pressed: boolean, count: number): Promise<void> {
  const button = page.getByRole('button', { name: new RegExp(`^\\w+ ${count}$`), pressed });
  await button.and(page.locator(id)).waitFor();
}
