import type { EntityManager } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { Book } from './book';
import { User } from './user';

const FOLLOW = { scope: 'follow' };

/** A service that takes ids, as a controller has them. `ref` acts on a row without loading it. */
export class BookClub {
  constructor(private readonly manager: EntityManager) {}

  async join(name: string): Promise<number> {
    const user = await this.manager.save(this.manager.create(User, { name }));
    return user.id;
  }

  async addBook(title: string): Promise<number> {
    const book = await this.manager.save(this.manager.create(Book, { title }));
    return book.id;
  }

  async favorite(userId: number, bookId: number): Promise<void> {
    await ref(User, userId).favorite(ref(Book, bookId));
  }

  async shelf(userId: number): Promise<string[]> {
    const books = await ref(User, userId).favoritedByType(Book);
    return books.map((book) => book.title);
  }

  /** Read from the book's own row: nothing is counted. */
  async fanCount(bookId: number): Promise<number> {
    const book = await this.manager.findOneByOrFail(Book, { id: bookId });
    return book.favoritableCache();
  }

  /** False when the other user has blocked this one. */
  async follow(userId: number, otherId: number): Promise<boolean> {
    const favorite = await ref(User, userId).favorite(ref(User, otherId), FOLLOW);
    return favorite !== null;
  }

  async followers(userId: number): Promise<string[]> {
    const users = await ref(User, userId).favoritorsByType(User, FOLLOW);
    return users.map((user) => user.name);
  }

  async block(userId: number, otherId: number): Promise<void> {
    await ref(User, userId).block(ref(User, otherId), FOLLOW);
  }

  async unblock(userId: number, otherId: number): Promise<void> {
    await ref(User, userId).unblock(ref(User, otherId), FOLLOW);
  }

  /** An ordinary delete. The database removes the user's favorites and lowers the counts. */
  async leave(userId: number): Promise<void> {
    await this.manager.delete(User, userId);
  }
}
