import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

const app = new Koa();
app.use(async (context) => {
  context.body = await me.favorite(ref(Book, context.path.split('/')[2]!));
});

const server = app.listen(0, '127.0.0.1', () => void visit((server.address() as AddressInfo).port));
