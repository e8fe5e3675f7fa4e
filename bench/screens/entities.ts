// The site's entities on our side. Those of the own table are beside its SQL.
import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor({ cache: true })
@Favoritable()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
export interface User extends Favoritor, Favoritable {}

@Index('posts_by_author', ['authorId', 'postedAt'])
export abstract class PostColumns {
  @Column() title!: string;
  @Column({ name: 'posted_at', type: 'timestamptz' }) postedAt!: Date;
  /** Only for a `where`. It is not loaded, so that both sides' posts have the same properties. */
  @Column({ select: false }) draft!: boolean;
}

abstract class NumberedPost extends PostColumns {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ name: 'author_id' }) authorId!: number;
}

@Entity('posts')
@Favoritable({ cache: true, rankBy: ['like'] })
export class Post extends NumberedPost {}
export interface Post extends Favoritable {}

/** Takes the place of `Post`, to show what `rankBy` costs a write. */
@Entity('posts')
@Favoritable({ cache: true, type: 'Post' })
export class UnrankedPost extends NumberedPost {}
export interface UnrankedPost extends Favoritable {}
