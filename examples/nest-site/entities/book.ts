import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable } from 'typeorm-favoritor';

@Entity('books')
@Favoritable({ cache: true, scopes: ['like'] })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
}
export interface Book extends Favoritable {}
