// Calls the route handler of the Next.js page, and prints its answers.
import { database } from '../../setup/nextjs/database';
import { POST } from '../../setup/nextjs/route';

async function like(bookId: unknown) {
  const body = JSON.stringify({ userId: 1, bookId });
  const response = await POST(new Request('http://localhost/', { method: 'POST', body }));
  return { status: response.status, body: await response.json() };
}

async function main() {
  const { dataSource, Book } = await database();
  const answers = [await like(1), await like(99)];
  console.log(JSON.stringify({ className: Book.name, answers }));
  await dataSource.destroy();
}

void main();
