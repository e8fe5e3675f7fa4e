import { join } from 'node:path';
import { Controller, Get, UseGuards } from '@nestjs/common';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { Favorite, signRef } from 'typeorm-favoritor';
import { buttonView, favoriteButton, signingFor } from '../../examples/nest-site/buttons/button';
import { ButtonsController } from '../../examples/nest-site/buttons/buttons.controller';
import { Book } from '../../examples/nest-site/entities/book';
import { Post } from '../../examples/nest-site/entities/post';
import { User } from '../../examples/nest-site/entities/user';
import { html } from '../../examples/nest-site/http/html';
import { Me, SessionGuard } from '../../examples/nest-site/session/session.guard';
import { SessionService } from '../../examples/nest-site/session/session.service';
import { useDatabase } from '../support/database';
import { createBareApp } from './bare-app';
import { describeInChromium, expectButton, useChromium } from './chromium';
import { SECRET as secret } from './running-site';
import { AS_JSON, Visitor } from './visitor';

// An application that has copied the button, and has none of the site's filter, origin guard or live updates.
const db = useDatabase({ entities: [User, Post, Book, Favorite] });
const LIKE = 'like-Post-1';
const site = { url: '' };
let app: NestExpressApplication;

@Controller()
@UseGuards(SessionGuard)
class PageController {
  @Get()
  async page(@Me() me: User): Promise<string> {
    const post = await db.dataSource.manager.findOneByOrFail(Post, { id: 1 });
    const token = signRef(post, signingFor(me, secret));
    const page = html`${buttonView(await favoriteButton(me, post, 'like'), token)}
      <p id="notice" role="alert"></p>
      <script type="module" src="/buttons.js"></script>`;
    return page.text;
  }
}

beforeAll(async () => {
  const { manager } = db.dataSource;
  await manager.insert(User, [{ handle: 'owl' }, { handle: 'otter' }, { handle: 'robot' }]);
  await manager.insert(Post, { authorId: 1, text: 'Hoot' });

  app = await createBareApp(db, [PageController, ButtonsController]);
  app.useStaticAssets(join(__dirname, '../../examples/nest-site/public'));
  await app.listen(0, '127.0.0.1');
  site.url = await app.getUrl();
});
afterAll(() => app.close());

async function visitorFor(handle: string): Promise<Visitor> {
  const visitor = new Visitor(site.url);
  visitor.cookie = `burrow_session=${await app.get(SessionService).open(handle)}`;
  return visitor;
}

test("another user's token is refused, so another site has none to send", async () => {
  const { path, fields } = await (await visitorFor('robot')).button('/', LIKE);
  const response = await (await visitorFor('otter')).post(path, fields);
  expect([response.status, await Favorite.all().count()]).toEqual([400, 0]);
});

test("a rule's refusal has its status and a message for the script to show", async () => {
  const response = await (await visitorFor('owl')).press('/', LIKE, AS_JSON);
  expect(await response.json()).toEqual({ statusCode: 403, message: expect.any(String) });
});

describeInChromium('in Chromium', () => {
  const { newProfile } = useChromium(site);

  test.each([true, false])('it likes and unlikes, with JavaScript %s', async (javaScriptEnabled) => {
    const page = await newProfile({ javaScriptEnabled });
    const value = await app.get(SessionService).open('otter');
    await page.context().addCookies([{ name: 'burrow_session', value, url: site.url }]);
    await page.goto('/');

    await page.click(`#${LIKE}`);
    await expectButton(page, `#${LIKE}`, true, 1);
    await page.click(`#${LIKE}`);
    await expectButton(page, `#${LIKE}`, false, 0);
    expect(page.url()).toBe(javaScriptEnabled ? `${site.url}/` : `${site.url}/#${LIKE}`);
  });
});
