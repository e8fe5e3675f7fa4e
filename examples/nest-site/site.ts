import 'reflect-metadata';
import { join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { Config } from './config';
import { prepareDatabase } from './database/prepare';
import { securityHeaders } from './http/security-headers';
import { SiteModule } from './site.module';

export async function startSite(config: Config): Promise<NestExpressApplication> {
  await prepareDatabase(config);
  const site = await NestFactory.create<NestExpressApplication>(SiteModule.forRoot(config), {
    logger: ['error', 'warn'],
    // A stream of live updates never ends by itself, and would hold up a shutdown.
    forceCloseConnections: true,
  });
  site.use(securityHeaders);
  site.useStaticAssets(join(__dirname, 'public'));
  // Loopback only: the sign-in lets anyone be anyone.
  await site.listen(config.port, '127.0.0.1');
  return site;
}
