import { CreateDateColumn, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { FavoritesView } from 'typeorm-favoritor';
import { Post } from './post';
import { User } from './user';

@Entity('likes')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'like' })
export class Like {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post) post!: Post;
  @CreateDateColumn() createdAt!: Date;
}
