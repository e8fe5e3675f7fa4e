// Prints the type of a column that names it.
import 'reflect-metadata';
import { Column, getMetadataArgsStorage } from 'typeorm';

export class Book {
  @Column('text') title!: string;
}

console.log(JSON.stringify(getMetadataArgsStorage().filterColumns(Book)[0]?.options.type));
