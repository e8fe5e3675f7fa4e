import { Column, CreateDateColumn, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';

@Entity('articles')
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 0 }) likeCount!: number;
}

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToMany(() => Article) @JoinTable() likes!: Article[];
}

@Entity('votes')
export class Vote {
  @PrimaryGeneratedColumn() id!: number;
  @Column() userId!: number;
  @Column() articleId!: number;
  @Column() value!: number;
  @CreateDateColumn({ type: 'timestamptz' }) votedAt!: Date;
}
