import { randomBytes } from 'node:crypto';
import { startSite } from './site';

async function main({ DATABASE_URL, DATABASE_POOL_SIZE, PORT, SECRET }: NodeJS.ProcessEnv): Promise<void> {
  if (!DATABASE_URL) throw new Error('Set DATABASE_URL, or start the site with `npm run example`.');
  const site = await startSite({
    databaseUrl: DATABASE_URL,
    poolSize: Number(DATABASE_POOL_SIZE ?? 10),
    port: Number(PORT ?? 3000),
    secret: SECRET ?? randomBytes(32).toString('hex'),
  });
  site.enableShutdownHooks(['SIGINT', 'SIGTERM'], { useProcessExit: true });
  console.log(`Burrow is at ${await site.getUrl()}`);
}

main(process.env).catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
