import { Column, DeleteDateColumn, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor } from 'typeorm-favoritor';

// The application that wrote schema-2.sql. Neither file may change: they stand for what users have stored.

@Entity('users')
@Favoritor({ cache: true })
@Favoritable({ cache: true })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
export interface User extends Favoritor, Favoritable {}

@Entity('books')
@Favoritable({
  cache: true,
  rankBy: ['favorite', { up: 1, down: -1 }],
  exclusive: [['up', 'down']],
  exclusivePrefixes: ['reaction:'],
  max: { pin: 1 },
})
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
}
export interface Book extends Favoritable {}

@Entity('tags')
@Favoritable({ type: 'Shelf::Tag' })
export class Tag {
  @PrimaryColumn('text') slug!: string;
}
export interface Tag extends Favoritable {}

export const entities = [User, Book, Tag, Favorite];
