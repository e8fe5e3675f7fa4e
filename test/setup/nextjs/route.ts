import { ref } from 'typeorm-favoritor';
import { database } from './database';

export async function POST(request: Request) {
  const { User, Book } = await database();
  const { userId, bookId } = (await request.json()) as { userId: number; bookId: number };
  await ref(User, userId).favorite(ref(Book, bookId));
  return Response.json({ count: await ref(Book, bookId).favoritors().count() });
}
