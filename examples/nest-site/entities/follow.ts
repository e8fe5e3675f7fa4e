import { CreateDateColumn, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { FavoritesView } from 'typeorm-favoritor';
import { User } from './user';

@Entity('follows')
@FavoritesView({ favoritor: 'follower', favoritable: 'followed', scope: 'follow' })
export class Follow {
  @PrimaryColumn() followerId!: number;
  @PrimaryColumn() followedId!: number;
  @ManyToOne(() => User) follower!: User;
  @ManyToOne(() => User) followed!: User;
  @CreateDateColumn() createdAt!: Date;
}
