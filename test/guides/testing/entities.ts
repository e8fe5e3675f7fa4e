import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity()
@Favoritor()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
export interface User extends Favoritor {}

@Entity()
@Favoritable({ cache: true })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
}
export interface Book extends Favoritable {}
