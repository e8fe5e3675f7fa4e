import 'reflect-metadata';
import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor({ type: 'User' })
export class User {
  @PrimaryGeneratedColumn() id!: number;
}
export interface User extends Favoritor {}

@Entity('books')
@Favoritable({ type: 'Book', cache: true })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Book extends Favoritable {}
