// What the servers in this folder share.
import { DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { type AllowContext, Favoritable, Favorite, Favoritor, ref } from 'typeorm-favoritor';

@Entity()
@Favoritor()
export class User {
  @PrimaryGeneratedColumn() id!: number;
}
export interface User extends Favoritor {}

/** Book 1 can be liked. Book 2 is refused, and the rule makes calls for 3 and 4 that are refused in other ways. */
async function allow({ favoritable: { id } }: AllowContext<Book>): Promise<boolean> {
  if (id === 3) await me.hasFavoritedMany(Array(100_001));
  if (id === 4) await me.hasFavorited(me as never);
  return id === 1;
}

@Entity()
@Favoritable({ allow })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Book extends Favoritable {}

export const me = ref(User, 1);

type ToRequest = (id: string) => [path: string, init: RequestInit];
const put: ToRequest = (id) => [`/books/${id}/like`, { method: 'PUT' }];

/** Likes each id in the program's arguments over HTTP, prints the answers, and ends the program. */
export async function visit(port: number, toRequest = put): Promise<never> {
  const dataSource = new DataSource({
    type: 'postgres',
    url: process.env.DATABASE_URL,
    entities: [User, Book, Favorite],
    poolSize: 1,
    dropSchema: true,
    synchronize: true,
  });
  await dataSource.initialize();
  await dataSource.manager.save([new User(), new Book(), new Book(), new Book(), new Book()]);

  const answers = [];
  for (const id of process.argv.slice(2)) {
    const [path, init] = toRequest(id);
    const response = await fetch(`http://127.0.0.1:${port}${path}`, init);
    answers.push({ status: response.status, body: await response.text() });
  }
  console.log(JSON.stringify(answers));
  process.exit();
}
