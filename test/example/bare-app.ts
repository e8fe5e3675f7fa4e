import { Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { EntityManager } from 'typeorm';
import { Config } from '../../examples/nest-site/config';
import { SessionService } from '../../examples/nest-site/session/session.service';
import type { TestDatabase } from '../support/database';
import { configFor } from './running-site';

/** An application of these controllers and the site's sessions, and nothing else of the site. It does not listen yet. */
export function createBareApp(db: TestDatabase, controllers: Type[]): Promise<NestExpressApplication> {
  @Module({
    controllers,
    providers: [
      SessionService,
      { provide: EntityManager, useValue: db.dataSource.manager },
      { provide: Config, useValue: configFor(db.url) },
    ],
  })
  class BareModule {}

  return NestFactory.create(BareModule, { logger: false, forceCloseConnections: true });
}
