import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor({ cache: true })
@Favoritable({ cache: true })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
export interface User extends Favoritor, Favoritable {}

@Entity('books')
@Favoritable({ cache: true })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
export interface Book extends Favoritable {}

/** With `Article`, the same pair without counters. */
@Entity('readers')
@Favoritor()
export class Reader {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
export interface Reader extends Favoritor {}

@Entity('articles')
@Favoritable()
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
export interface Article extends Favoritable {}
