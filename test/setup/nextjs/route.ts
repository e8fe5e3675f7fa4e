import { FavoritorError, ref } from 'typeorm-favoritor';
import { database } from './database';

export async function POST(request: Request) {
  const { User, Book } = await database();
  const { userId, bookId } = (await request.json()) as { userId: number; bookId: number };
  try {
    await ref(User, userId).favorite(ref(Book, bookId));
    return Response.json({ count: await ref(Book, bookId).favoritors().count() });
  } catch (error) {
    if (error instanceof FavoritorError && error.status) {
      return Response.json({ code: error.code, message: error.message }, { status: error.status });
    }
    throw error;
  }
}
