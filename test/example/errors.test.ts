import { Controller, Get, type INestApplication, Module, Param, UseFilters } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Favorite, type FavoritorErrorCode, ref, verifyRef } from 'typeorm-favoritor';
import { Book } from '../../examples/nest-site/entities/book';
import { Post } from '../../examples/nest-site/entities/post';
import { User } from '../../examples/nest-site/entities/user';
import { ErrorFilter } from '../../examples/nest-site/http/error.filter';
import { useDatabase } from '../support/database';
import { expectRefusal } from '../support/world';

const db = useDatabase({ entities: [User, Post, Book, Favorite] });
const LIKE = { scope: 'like' };
const me = ref(User, 1);

// The site's own routes cannot cause every code, so these calls get a route of their own.
const CASES: Record<FavoritorErrorCode, [status: number, call: () => unknown]> = {
  INVALID_ID: [400, () => me.favorite(ref(Book, 'seven'), LIKE)],
  INVALID_OPTION: [400, () => me.allFavorited().page({ after: 'nonsense' })],
  INVALID_SCOPE: [400, () => me.favorite(ref(Book, 1), { scope: 'follow' })],
  INVALID_TOKEN: [400, () => verifyRef('nonsense', [Book], { secret: 's'.repeat(32) })],
  NOT_ALLOWED: [403, () => me.favorite(ref(Post, 1), LIKE)],
  NOT_FOUND: [404, () => me.favorite(ref(Book, 1), LIKE)],
  LIMIT_EXCEEDED: [413, () => me.setFavorites(Book, Array(100_001).fill(1), LIKE)],
  NOT_FAVORITOR: [500, () => me.block(ref(Book, 1) as any)],
  NOT_FAVORITABLE: [500, () => me.favorite({} as any)],
  MISCONFIGURED: [500, () => new Book().favoritableCache()],
};

@Controller()
@UseFilters(ErrorFilter)
class RefusingController {
  @Get(':code')
  refuse(@Param('code') code: FavoritorErrorCode) {
    return CASES[code][1]();
  }
}

@Module({ controllers: [RefusingController] })
class RefusingModule {}

let app: INestApplication;
const logged: string[] = [];

beforeAll(async () => {
  await db.dataSource.manager.insert(User, { handle: 'otter' });
  await db.dataSource.manager.insert(Post, { authorId: 1, text: 'Mine' });
  const logger = { log() {}, warn() {}, error: (message: string) => logged.push(message) };
  app = await NestFactory.create(RefusingModule, { logger, forceCloseConnections: true });
  await app.listen(0, '127.0.0.1');
});
afterAll(() => app.close());

test.each(Object.entries(CASES).map(([code, [status, call]]) => ({ code, status, call })))(
  "$code is $status, and its message is logged instead of sent if the fault is the program's",
  async ({ code, status, call }) => {
    await expectRefusal(call, code);
    logged.length = 0;

    const response = await fetch(`${await app.getUrl()}/${code}`, {
      headers: { Accept: 'application/json' },
    });

    expect(response.status).toBe(status);
    expect((await response.json()).message === 'Something went wrong.').toBe(status === 500);
    expect(logged).toHaveLength(status === 500 ? 1 : 0);
  },
);
