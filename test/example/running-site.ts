import type { NestExpressApplication } from '@nestjs/platform-express';
import { DataSource, type EntityManager } from 'typeorm';
import type { Config } from '../../examples/nest-site/config';
import { SCHEMA } from '../../examples/nest-site/database/options';
import { seed } from '../../examples/nest-site/database/seed';
import { Post } from '../../examples/nest-site/entities/post';
import { User } from '../../examples/nest-site/entities/user';
import { startSite } from '../../examples/nest-site/site';
import type { TemporaryDatabase } from '../../scripts/database/temporary-database';
import { createDatabase, onPglite } from '../support/database';
import { Visitor } from './visitor';

export const SECRET = 'a secret that only these tests ever use';

export function configFor(databaseUrl: string): Config {
  return { databaseUrl, poolSize: onPglite ? 1 : 10, port: 0, secret: SECRET };
}

export interface RunningSite {
  app: NestExpressApplication;
  url: string;
  databaseUrl: string;
  manager: EntityManager;
  signIn(handle: string): Promise<Visitor>;
  user(handle: string): Promise<User>;
  /** A new post, which is then first in its author's followers' timelines. */
  publish(handle: string, text?: string): Promise<Post>;
}

/** The site in this process, with only its seed data before each test. */
export function useSite(): RunningSite {
  let database: TemporaryDatabase | undefined;
  const site = {
    signIn: (handle) => new Visitor(site.url).signIn(handle),
    user: (handle) => site.manager.findOneByOrFail(User, { handle }),
    async publish(handle, text = 'Something new') {
      return site.manager.save(site.manager.create(Post, { author: await site.user(handle), text }));
    },
  } as RunningSite;

  beforeAll(async () => {
    database = await createDatabase();
    site.databaseUrl = database.url;
    site.app = await startSite(configFor(database.url));
    site.url = await site.app.getUrl();
    site.manager = site.app.get(DataSource).manager;
  });

  beforeEach(() =>
    site.manager.transaction(async (manager) => {
      await manager.query(`TRUNCATE ${SCHEMA}.users, ${SCHEMA}.books RESTART IDENTITY CASCADE`);
      await seed(manager);
    }),
  );

  afterAll(async () => {
    try {
      await site.app?.close();
    } finally {
      await database?.drop();
    }
  });

  return site;
}
