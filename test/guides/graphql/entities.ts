import { Column, DeleteDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity()
@Favoritor()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @DeleteDateColumn() deletedAt?: Date;
}
export interface User extends Favoritor {}

@Entity()
@Favoritable({ cache: true })
export class Post {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Post extends Favoritable {}
