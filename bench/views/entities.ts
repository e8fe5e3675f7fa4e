// The site's entities again, with keys of either type, and with what the job at hand adds to them.
import {
  Column,
  CreateDateColumn,
  Entity,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  Favoritable,
  FavoritableMixin,
  Favorite,
  FavoritesView,
  Favoritor,
  FavoritorMixin,
} from 'typeorm-favoritor';
import { PostColumns } from '../screens/entities';

export type KeyType = 'integer' | 'uuid';

export interface Features {
  keys: KeyType;
  views?: boolean;
  countColumn?: boolean;
}

export function entitiesWith({ keys, views, countColumn }: Features) {
  const Key = () => (keys === 'uuid' ? PrimaryColumn('uuid') : PrimaryGeneratedColumn({ type: keys }));

  @Entity('users')
  @Favoritor({ cache: true })
  @Favoritable()
  class User extends FavoritorMixin(FavoritableMixin()) {
    @Key() id!: number | string;
    @Column() name!: string;
  }

  @Entity('posts')
  @Favoritable({ cache: true, rankBy: ['like'], countColumns: countColumn ? { likeCount: 'like' } : {} })
  class Post extends FavoritableMixin(PostColumns) {
    @Key() id!: number | string;
    @Column({ name: 'author_id', type: keys }) authorId!: number | string;
  }
  if (countColumn) Column({ type: 'integer', default: 0 })(Post.prototype, 'likeCount');

  @Entity('likes')
  @FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'like' })
  class Like {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => User) @JoinColumn({ name: 'user_id' }) user!: User;
    @ManyToOne(() => Post) @JoinColumn({ name: 'post_id' }) post!: Post;
    @CreateDateColumn({ name: 'created_at' }) createdAt!: Date;
  }

  @Entity('follows')
  @FavoritesView({ favoritor: 'follower', favoritable: 'followed', scope: 'follow' })
  class Follow {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => User) @JoinColumn({ name: 'follower' }) follower!: User;
    @ManyToOne(() => User) @JoinColumn({ name: 'followed' }) followed!: User;
  }

  return { User, Post, entities: [User, Post, Favorite, ...(views ? [Like, Follow] : [])] };
}
