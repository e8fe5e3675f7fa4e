import type { AddressInfo } from 'node:net';
import { initTRPC, TRPCError } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { FavoritorError, ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

const t = initTRPC.create();

const CODES = { 400: 'BAD_REQUEST', 403: 'FORBIDDEN', 404: 'NOT_FOUND', 413: 'PAYLOAD_TOO_LARGE' } as const;
const procedure = t.procedure.use(async ({ next }) => {
  const result = await next();
  const cause = result.ok ? undefined : result.error.cause;
  if (!(cause instanceof FavoritorError && cause.status)) return result;
  throw new TRPCError({ code: CODES[cause.status as keyof typeof CODES], cause });
});

const router = t.router({
  like: procedure.input(String).mutation(({ input }) => me.favorite(ref(Book, input))),
});

const server = createHTTPServer({ router }).listen(0, '127.0.0.1', () => {
  const headers = { 'Content-Type': 'application/json' };
  void visit((server.address() as AddressInfo).port, (id) => [
    '/like',
    { method: 'POST', headers, body: `"${id}"` },
  ]);
});
