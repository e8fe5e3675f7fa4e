import { PrimaryColumn } from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { entity } from './entity';
import type { Workbench } from './workbench';

export const Book = entity('Book', { name: 'books', favoritable: { cache: true } });
export const book = (id: number): any => ref(Book, id);

/** Books, and users whose table the application makes itself, with this type for the key's column. */
export async function withUsers(bench: Workbench, declared: any, column: string, preparation = 'SELECT') {
  const columns = { id: PrimaryColumn({ type: declared }) };
  const User = entity('User', { name: 'users', favoritor: {}, favoritable: {}, columns, synchronize: false });
  await bench.open({ entities: [User, Book, Favorite] });
  await bench.sql(`${preparation}; CREATE TABLE users (id ${column} PRIMARY KEY)`);
  await bench.dataSource.synchronize();
  await bench.sql('INSERT INTO books VALUES (1), (2)');
  return { User, user: (id: unknown): any => ref(User, id as string) };
}
