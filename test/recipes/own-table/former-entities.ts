// The application before its conversion. entities.ts has the same classes after it.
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

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => Follow, (follow) => follow.followed) followers!: Follow[];
}

@Entity('posts')
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => User) author!: User;
  @Index() @Column({ default: 0 }) likeCount!: number;
  @OneToMany(() => Like, (like) => like.post, { cascade: true }) likes!: Like[];
}

@Entity('likes')
@Unique(['user', 'post'])
export class Like {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) user!: User;
  @ManyToOne(() => Post, (post) => post.likes, { onDelete: 'CASCADE' }) post!: Post;
  @CreateDateColumn({ type: 'timestamptz' }) createdAt!: Date;
}

@Entity('follows')
export class Follow {
  @PrimaryColumn() followerId!: number;
  @PrimaryColumn() followedId!: number;
  @ManyToOne(() => User) follower!: User;
  @ManyToOne(() => User, (user) => user.followers) followed!: User;
}

@Entity('ratings')
export class Rating {
  @PrimaryColumn() userId!: number;
  @PrimaryColumn() postId!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Post) post!: Post;
  @Column() value!: number;
}
