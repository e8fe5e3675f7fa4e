import {
  Column,
  CreateDateColumn,
  Entity,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Favoritable, Favorite, FavoritesView, Favoritor } from 'typeorm-favoritor';

// The application that wrote schema-3.sql. Neither file may change: they stand for what users have stored.

@Entity('users')
@Favoritor({ cache: true, countColumns: { likesGiven: 'like' } })
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 0 }) likesGiven!: number;
}
export interface User extends Favoritor {}

@Entity('books')
@Favoritable({
  cache: true,
  rankBy: ['like'],
  exclusive: [['up', 'down']],
  countColumns: { likeCount: 'like', points: { up: 1, down: -1 } },
})
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column({ default: 0 }) likeCount!: number;
  @Column({ default: 0 }) points!: number;
  @OneToMany(() => Like, (like) => like.book) likes!: Like[];
}
export interface Book extends Favoritable {}

@Entity('tags')
@Favoritable({ type: 'Shelf::Tag' })
export class Tag {
  @PrimaryColumn('text') slug!: string;
}
export interface Tag extends Favoritable {}

@Entity('likes')
@FavoritesView({ favoritor: 'user', favoritable: 'book', scope: 'like' })
export class Like {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() bookId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Book, (book) => book.likes) book!: Book;
  @CreateDateColumn() createdAt!: Date;
}

@Entity('ratings')
@FavoritesView({ favoritor: 'user', favoritable: 'tag', scopes: ['fun', 'use'], fromMetadata: ['value'] })
export class Rating {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Tag) tag!: Tag;
  @Column() scope!: string;
  @Column() value!: number;
}

export const entities = [User, Book, Tag, Like, Rating, Favorite];
