import { Column, DeleteDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor({ cache: true, countColumns: { madeCount: 'favorite' } })
@Favoritable({ cache: true, countColumns: { followerCount: 'follow' } })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
  @Column({ default: 0 }) madeCount!: number;
  @Column({ default: 0 }) followerCount!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
export interface User extends Favoritor, Favoritable {}

@Entity('teams')
@Favoritor({ cache: true })
export class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}
export interface Team extends Favoritor {}

@Entity('books')
@Favoritable({ cache: true })
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}
export interface Book extends Favoritable {}

@Entity('posts')
@Favoritable({
  cache: true,
  exclusive: [['up', 'down']],
  countColumns: { points: { favorite: 3, up: 1, down: -1 } },
})
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
  @Column({ default: 0 }) points!: number;
  @Column({ type: 'integer', nullable: true }) authorId!: number | null;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) author!: User | null;
  @Column({ type: 'timestamptz', nullable: true, default: () => 'clock_timestamp()' }) postedAt!: Date | null;
  @DeleteDateColumn() deletedAt!: Date | null;
}
export interface Post extends Favoritable {}

/** Takes both sides without counters, and has a key of another type. */
@Entity('bots')
@Favoritor()
@Favoritable({ exclusive: [['up', 'down']] })
export class Bot {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column({ default: '' }) name!: string;
}
export interface Bot extends Favoritor, Favoritable {}

export const entities = [User, Team, Book, Post, Bot, Favorite];
