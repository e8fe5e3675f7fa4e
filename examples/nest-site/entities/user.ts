import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor()
@Favoritable({ cache: true, scopes: ['follow'], countColumns: { followerCount: 'follow' } })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) handle!: string;
  @Column({ default: 0 }) followerCount!: number;
}
export interface User extends Favoritor, Favoritable {}
