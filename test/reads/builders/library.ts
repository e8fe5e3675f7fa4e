import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor } from 'typeorm-favoritor';
import { useWorld, type World } from '../../support/world';

@Entity('users')
@Favoritor()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}
export interface User extends Favoritor {}

@Entity('books')
@Favoritable({ cache: true })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column({ name: 'published_in' }) year!: number;
  @ManyToOne(() => User) author!: User;
  @OneToMany(() => Chapter, (chapter) => chapter.book) chapters!: Chapter[];
  @DeleteDateColumn() deletedAt!: Date | null;
}
export interface Book extends Favoritable {}

@Entity('chapters')
export class Chapter {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Book, (book) => book.chapters) book!: Book;
}

export interface Library extends World {
  reader: User;
}

export const names = (books: Book[]) => books.map(({ name }) => name).join('');

/**
 * Books A to E have two chapters each. The reader has favorited C, A, D and B, in that order, and one other user D
 * and E. A and B are of 2000 and by Zed; the rest are of 1990 and by Abe.
 */
export function useLibrary(): Library {
  const library = useWorld({ entities: [User, Book, Chapter, Favorite] }) as Library;
  beforeEach(async () => {
    const [zed, abe] = [await library.make(User, { name: 'Zed' }), await library.make(User, { name: 'Abe' })];
    const books: Record<string, Book> = {};
    for (const name of 'ABCDE') {
      const book = await library.make(Book, {
        name,
        ...(name < 'C' ? { year: 2000, author: zed } : { year: 1990, author: abe }),
      });
      for (let n = 0; n < 2; n++) await library.make(Chapter, { book });
      books[name] = book;
    }
    for (const name of 'CADB') await zed.favorite(books[name]!);
    for (const name of 'DE') await abe.favorite(books[name]!);
    library.reader = zed;
  });
  return library;
}
