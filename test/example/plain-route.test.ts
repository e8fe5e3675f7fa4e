import { Controller, Delete, type INestApplication, Param, Put, UseGuards } from '@nestjs/common';
import { Favorite, ref } from 'typeorm-favoritor';
import { Post } from '../../examples/nest-site/entities/post';
import { User } from '../../examples/nest-site/entities/user';
import { Me, SessionGuard } from '../../examples/nest-site/session/session.guard';
import { SessionService } from '../../examples/nest-site/session/session.service';
import { useDatabase } from '../support/database';
import { createBareApp } from './bare-app';

@Controller('posts/:id/like')
@UseGuards(SessionGuard)
export class LikesController {
  @Put()
  async like(@Me() me: User, @Param('id') id: string): Promise<void> {
    await me.favorite(ref(Post, id), { scope: 'like' });
  }

  @Delete()
  async unlike(@Me() me: User, @Param('id') id: string): Promise<void> {
    await me.unfavorite(ref(Post, id), { scope: 'like' });
  }
}

const db = useDatabase({ entities: [User, Post, Favorite] });
let app: INestApplication;
let cookie: string;

beforeAll(async () => {
  const { manager } = db.dataSource;
  await manager.insert(User, [{ handle: 'otter' }, { handle: 'owl' }]);
  await manager.insert(Post, [
    { authorId: 1, text: 'By otter' },
    { authorId: 2, text: 'By owl' },
  ]);

  app = await createBareApp(db, [LikesController]);
  await app.listen(0, '127.0.0.1');
  cookie = `burrow_session=${await app.get(SessionService).open('otter')}`;
});
afterAll(() => app.close());

async function send(method: string, id: string): Promise<number> {
  const url = `${await app.getUrl()}/posts/${id}/like`;
  return (await fetch(url, { method, headers: { Cookie: cookie } })).status;
}

test('PUT likes and DELETE unlikes, however often each is sent', async () => {
  expect([await send('PUT', '2'), await send('PUT', '2'), await Favorite.all().count()]).toEqual([
    200, 200, 1,
  ]);
  expect([await send('DELETE', '2'), await send('DELETE', '2')]).toEqual([200, 200]);
  expect(await Favorite.all().count()).toBe(0);
});

test.each([
  ['abc', 400],
  ['1', 403],
  ['99', 404],
])('Nest answers a like of the post %s with %i, without a filter', async (id, status) => {
  expect(await send('PUT', id)).toBe(status);
});
