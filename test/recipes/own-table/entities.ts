import {
  Column,
  CreateDateColumn,
  Entity,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { Favoritable, FavoritesView, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor()
@Favoritable()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => Follow, (follow) => follow.followed) followers!: Follow[];
}
export interface User extends Favoritor, Favoritable {}

@Entity('posts')
@Favoritable({ cache: true, hideCounters: true, countColumns: { likeCount: 'like' } })
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => User) author!: User;
  @Index() @Column({ default: 0 }) likeCount!: number;
  @OneToMany(() => Like, (like) => like.post, { cascade: true }) likes!: Like[];
}
export interface Post extends Favoritable {}

@Entity('likes')
@Unique(['user', 'post'])
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'like' })
export class Like {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) user!: User;
  @ManyToOne(() => Post, (post) => post.likes, { onDelete: 'CASCADE' }) post!: Post;
  @CreateDateColumn({ type: 'timestamptz' }) createdAt!: Date;
}

@Entity('follows')
@FavoritesView({ favoritor: 'follower', favoritable: 'followed', scope: 'follow' })
export class Follow {
  @PrimaryColumn() followerId!: number;
  @PrimaryColumn() followedId!: number;
  @ManyToOne(() => User) follower!: User;
  @ManyToOne(() => User, (user) => user.followers) followed!: User;
}

@Entity('ratings')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'rating', fromMetadata: ['value'] })
export class Rating {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post) post!: Post;
  @Column() value!: number;
}
