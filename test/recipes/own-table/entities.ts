import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor()
export class User {
  @PrimaryGeneratedColumn() id!: number;
}
export interface User extends Favoritor {}

@Entity('articles')
@Favoritable({ cache: true, exclusive: [['up', 'down']] })
export class Article {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Article extends Favoritable {}
