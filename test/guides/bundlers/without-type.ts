// Favorites a book with classes that name their tables but not their types, and prints the outcome.
import 'reflect-metadata';
import { DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor, type FavoritorError, ref } from 'typeorm-favoritor';

@Entity('users')
@Favoritor()
class User {
  @PrimaryGeneratedColumn() id!: number;
}
interface User extends Favoritor {}

@Entity('books')
@Favoritable({ cache: true })
class Book {
  @PrimaryGeneratedColumn() id!: number;
}
interface Book extends Favoritable {}

async function main() {
  const entities = [User, Book, Favorite];
  const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities });
  await dataSource.initialize();
  try {
    const favorite = await ref(User, 1).favorite(ref(Book, 1));
    console.log(JSON.stringify({ storedAs: favorite?.favoritableType }));
  } catch (error) {
    console.log(JSON.stringify({ code: (error as FavoritorError).code }));
  }
  await dataSource.destroy();
}

void main();
