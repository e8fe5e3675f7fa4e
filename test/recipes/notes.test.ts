import { IsString, MaxLength } from 'class-validator';
import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite } from 'typeorm-favoritor';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';
import { User } from './user';

class Bookmark {
  @IsString() @MaxLength(200) note!: string;
}

@Entity('books')
@Favoritable({ metadata: Bookmark })
class Book {
  @PrimaryGeneratedColumn() id!: number;
}
interface Book extends Favoritable {}

async function bookmark(me: User, book: Book, note: string) {
  await me.favorite(book, { metadata: { note } });
}

async function bookmarks(me: User) {
  const favorites = await me.favoritesByType(Book, { order: 'newest', limit: 50 });
  return Promise.all(
    favorites.map(async (favorite) => ({
      book: await favorite.loadFavoritable<Book>(),
      note: (favorite.metadata as Bookmark | null)?.note,
    })),
  );
}

function searchNotes(me: User, words: string) {
  return me
    .favoritedByType(Book)
    .query('book')
    .andWhere(`strpos(lower(favorite.metadata ->> 'note'), lower(:words)) > 0`, { words })
    .getMany();
}

const world = useWorld({ entities: [User, Book, Favorite] });
let me: User;
let books: Book[];

beforeEach(async () => {
  me = await world.make(User);
  books = await world.makeMany(Book, 3);
  await bookmark(me, books[0], 'For the train');
  await bookmark(me, books[1], 'A present');
  await me.favorite(books[2]);
});

test('books are listed with their notes, in two queries', async () => {
  expect(label(await bookmarks(me))).toEqual([
    { book: 'Book:3', note: undefined },
    { book: 'Book:2', note: 'A present' },
    { book: 'Book:1', note: 'For the train' },
  ]);
  expect(await statementsOf(world.dataSource, () => bookmarks(me))).toHaveLength(2);
});

test('a new note replaces the old in its place, a repeat without one keeps it, and null clears it', async () => {
  await bookmark(me, books[0], 'For the boat');
  await me.favorite(books[0]);
  await me.favorite(books[1], { metadata: null });
  expect((await bookmarks(me)).map(({ note }) => note)).toEqual([undefined, undefined, 'For the boat']);
});

test('a note that is too long is refused', async () => {
  await expectRefusal(bookmark(me, books[0], 'x'.repeat(201)), 'INVALID_OPTION');
  expect((await bookmarks(me))[2].note).toBe('For the train');
});

test("a search finds only one's own notes", async () => {
  await bookmark(await world.make(User), books[1], 'Train reading');
  expect(label(await searchNotes(me, 'TRAIN'))).toEqual(['Book:1']);
});
