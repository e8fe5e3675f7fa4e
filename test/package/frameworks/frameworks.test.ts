import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useDatabase } from '../../support/database';
import { NEWEST_PEERS, projectWith, tarball, tsconfig } from '../projects';
import { shell } from '../shell';

const db = useDatabase({ synchronize: false });

const nest = (version: number) =>
  ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${version}`).join(' ');

const OTHERS =
  'express@5 @types/express@5 fastify@5 koa@3 @types/koa@3 hono@4 @hono/node-server @trpc/server@11';

const read = (name: string) => readFileSync(join(__dirname, name), 'utf8');

test.each([
  ['Nest 11', 'nest', `${nest(11)} rxjs`],
  ['Nest 12', 'nest', `${nest(12)} rxjs`],
  ['Express 5', 'express', OTHERS],
  ['Fastify 5', 'fastify', OTHERS],
  ['Koa 3', 'koa', OTHERS],
  ["Nest 12, with the manual's catch-all filter,", 'nest-filter', `${nest(12)} rxjs`],
  ["Hono 4, with the manual's handler,", 'hono', OTHERS],
  ["tRPC 11, with the manual's middleware,", 'trpc', OTHERS],
])('%s answers a refusal with its status', async (_, server, packages) => {
  const project = await projectWith(`'${tarball}' typescript@6 ${NEWEST_PEERS} ${packages}`, {
    'package.json': JSON.stringify({ type: 'module' }),
    'tsconfig.json': tsconfig({ skipLibCheck: true }),
    'site.ts': read('site.ts'),
    'server.ts': read(`${server}.ts`),
  });

  const output = await shell(project, 'npx tsc && node server.js 1 abc 2 99 3 4', {
    DATABASE_URL: db.url,
  });

  const answers: { status: number; body: string }[] = JSON.parse(output);
  expect(answers.map(({ status }) => status)).toEqual([200, 400, 403, 404, 413, 500]);
  expect(answers[1]!.body).toContain('is not an id of Book');
});
