import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

/** Favorites books and follows users, so it is on both sides. */
@Entity('users')
@Favoritor({ cache: true })
@Favoritable({ cache: true })
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  name!: string;
}

// Gives the injected methods their types.
export interface User extends Favoritor, Favoritable {}
