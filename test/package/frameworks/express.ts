import type { AddressInfo } from 'node:net';
import express from 'express';
import { ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

const app = express();
app.put('/books/:id/like', async (request, response) => {
  response.json(await me.favorite(ref(Book, request.params.id)));
});

const server = app.listen(0, '127.0.0.1', () => void visit((server.address() as AddressInfo).port));
