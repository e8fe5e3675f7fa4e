import type { AddressInfo } from 'node:net';
import fastify from 'fastify';
import { ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

const app = fastify();
app.put<{ Params: { id: string } }>('/books/:id/like', (request) =>
  me.favorite(ref(Book, request.params.id)),
);

await app.listen({ port: 0, host: '127.0.0.1' });
await visit((app.server.address() as AddressInfo).port);
