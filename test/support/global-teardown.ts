import type { Server } from '../../scripts/database/server';

export default async function tearDown() {
  await (globalThis as { testServer?: Server }).testServer?.close();
}
