import { ref } from 'typeorm-favoritor';
import { connect } from './data';
import { Book, User } from './entities';

/** Walks through everyone who favorited book 1, and prints how far the process's resident memory rose. */
async function main(url: string): Promise<void> {
  const dataSource = await connect(url);
  await ref(Book, 1).favoritors().page();
  const before = process.memoryUsage.rss();
  const start = performance.now();
  let peak = before;
  let items = 0;
  for await (const user of ref(Book, 1).favoritorsByType(User)) {
    if (!(user instanceof User)) throw new Error('The list gave something other than a user.');
    if (++items % 1000 === 0) peak = Math.max(peak, process.memoryUsage.rss());
  }
  console.log(
    JSON.stringify({ items, megabytes: (peak - before) / 1e6, seconds: (performance.now() - start) / 1000 }),
  );
  await dataSource.destroy();
}

void main(process.argv[2] as string);
