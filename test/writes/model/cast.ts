import { Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { ALL_SCOPES, Favoritable, ref } from 'typeorm-favoritor';
import { Book, Bot, Post, Team, User } from '../../support/entities';
import { EVERY, typeOf } from './model';

@Entity('polls')
@Favoritable({ cache: true, exclusivePrefixes: [''], max: { up: 1, favorite: 2 } })
export class Poll {
  @PrimaryGeneratedColumn() id!: number;
}

// Few rows, so that random calls keep meeting the same pairs. Ids repeat across types on purpose.
const BOTS = [1, 2].map((n) => `Bot:0000000${n}-0000-4000-8000-00000000000a`);
export const POLLS = ['Poll:1', 'Poll:2', 'Poll:3'];
export const FAVORITORS = ['User:1', 'User:2', 'Team:1', ...BOTS];
export const FAVORITABLES = ['User:1', 'User:2', 'Book:1', 'Post:1', 'Post:2', ...POLLS, ...BOTS];
export const ROWS = [...new Set([...FAVORITORS, ...FAVORITABLES])];
export const SCOPES = ['favorite', 'up', 'down'];

/** User 2 is the author of post 2. */
export const CASCADES = { 'User:2': 'Post:2' };

export const classOf = (row: string) => ({ User, Team, Book, Post, Poll, Bot })[typeOf(row)] as typeof User;
export const idOf = (row: string) => row.split(':')[1]!;
export const refTo = (row: string) => ref(classOf(row), idOf(row));
export const scopeOption = (scope: string) => (scope === EVERY ? ALL_SCOPES : scope);

export async function insert(manager: EntityManager, row: string) {
  const { tableName } = manager.getRepository(classOf(row)).metadata;
  const [columns, values] = row === 'Post:2' ? ['id, "authorId"', '$1, 2'] : ['id', '$1'];
  await manager.query(`INSERT INTO ${tableName} (${columns}) VALUES (${values})`, [idOf(row)]);
}
