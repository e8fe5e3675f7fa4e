import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor()
@Favoritable({ cache: true, hideCounters: true })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}
export interface User extends Favoritor, Favoritable {}
