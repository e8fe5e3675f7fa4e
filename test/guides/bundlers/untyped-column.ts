// TypeORM can know the type of this column only from decorator metadata.
import 'reflect-metadata';
import { Column } from 'typeorm';

export class Book {
  @Column() title!: string;
}
