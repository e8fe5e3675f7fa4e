import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
  Unique,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { ALL_SCOPES, Favoritable, Favorite, FavoritesView, Favoritor } from 'typeorm-favoritor';

@Entity('users')
@Favoritor({ cache: true })
@Favoritable()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
  @OneToMany(() => Follow, (follow) => follow.followed) followers!: Follow[];

  @ManyToMany(() => Post)
  @JoinTable({ name: 'likes', joinColumn: { name: 'userId' }, inverseJoinColumn: { name: 'postId' } })
  likedPosts!: Post[];
}
export interface User extends Favoritor, Favoritable {}

@Entity('posts')
@Favoritable({ cache: true, countColumns: { likeCount: 'like' } })
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) title!: string;
  @Column({ default: 0 }) likeCount!: number;
  @VersionColumn({ default: 1 }) version!: number;
  @OneToMany(() => Like, (like) => like.post, { cascade: true }) likes!: Like[];
  @OneToMany(() => Reaction, (reaction) => reaction.post, { cascade: true }) reactions!: Reaction[];
  likedByMe?: Relation<Like> | null;
}
export interface Post extends Favoritable {}

@Entity('likes')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: 'like' })
export class Like {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post, (post) => post.likes) post!: Post;
  @CreateDateColumn() createdAt!: Date;
}

/** Both ends are of one class, and neither join column is declared. */
@Entity('follows')
@Unique(['follower', 'followed'])
@FavoritesView({ favoritor: 'follower', favoritable: 'followed', scope: 'follow' })
export class Follow {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @ManyToOne(() => User, { cascade: true }) @JoinColumn({ name: 'follower_id' }) follower!: User;
  @Index() @ManyToOne(() => User, (user) => user.followers, { onDelete: 'CASCADE' }) followed!: User;
}

@Entity('reactions')
@FavoritesView({ favoritor: 'user', favoritable: 'post', scope: ALL_SCOPES })
export class Reaction {
  @PrimaryGeneratedColumn({ type: 'integer' }) id!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post, (post) => post.reactions, { orphanedRowAction: 'delete' }) post!: Post;
  @Column() scope!: string;
  @Column({ type: 'jsonb', nullable: true }) metadata!: object | null;
  @CreateDateColumn({ name: 'made_at' }) createdAt!: Date;
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
}

export const entities = [User, Post, Like, Follow, Reaction, Favorite];
