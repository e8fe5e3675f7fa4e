import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { FavoritorError, ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

const app = new Hono();
app.put('/books/:id/like', async (context) =>
  context.json(await me.favorite(ref(Book, context.req.param('id')))),
);
app.onError((error) => {
  if (error instanceof FavoritorError && error.status)
    return new Response(error.message, { status: error.status });
  return new Response('Something went wrong.', { status: 500 });
});

serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) => void visit(port));
