import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable } from 'typeorm-favoritor';

@Entity('posts')
@Index(['authorId', 'postedAt'])
@Favoritable({ cache: true, countColumns: { likeCount: 'like' } })
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
  @Column({ type: 'timestamptz', default: () => 'now()' }) postedAt!: Date;
  @Column({ default: false }) draft!: boolean;
  @Column({ default: 0 }) likeCount!: number;
}
export interface Post extends Favoritable {}
