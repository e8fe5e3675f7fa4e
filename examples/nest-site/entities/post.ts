import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable } from 'typeorm-favoritor';
import { User } from './user';

@Entity('posts')
@Index(['authorId', 'postedAt'])
@Index(['formId', 'text'], { unique: true })
@Favoritable<Post, User>({
  cache: true,
  countColumns: { likeCount: 'like' },
  scopes: ['like', 'repost'],
  allow: ({ favoritor, favoritable }) =>
    favoritable.authorId !== undefined && favoritable.authorId !== favoritor.id,
})
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
  @Column({ type: 'timestamptz', default: () => 'now()' }) postedAt!: Date;
  @Column({ default: 0 }) likeCount!: number;
  /** The form that it was written in. */
  @Column({ type: 'uuid', nullable: true }) formId!: string | null;
  @Column() authorId!: number;
  // Eager, because a list of mixed types takes no `relations`.
  @ManyToOne(() => User, { eager: true, onDelete: 'CASCADE' }) author!: User;
}
export interface Post extends Favoritable {}
