import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor()
@Favoritable({ cache: true, scopes: ['follow'] })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) handle!: string;
}
export interface User extends Favoritor, Favoritable {}
