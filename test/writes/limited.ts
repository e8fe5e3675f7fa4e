import { ChildEntity, DeleteDateColumn, Entity, PrimaryGeneratedColumn, TableInheritance } from 'typeorm';
import { Favoritable } from 'typeorm-favoritor';

const RULES = { max: { pin: 3, vote: 1 }, exclusivePrefixes: ['reaction:'] };

@Entity('cards')
@Favoritable({ cache: true, ...RULES })
export class Card {
  @PrimaryGeneratedColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
export interface Card extends Favoritable {}

/** The same without counters, and with a key of another type. */
@Entity('slips')
@Favoritable(RULES)
export class Slip {
  @PrimaryGeneratedColumn('uuid') id!: string;
}
export interface Slip extends Favoritable {}

/** A photo counts with its parent. A clip has a limit of its own, which a reel shares. */
@Entity('media')
@TableInheritance({ column: { name: 'kind', type: 'text' } })
@Favoritable({ cache: true, max: { pin: 2 } })
export class Medium {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Medium extends Favoritable {}

@ChildEntity()
export class Photo extends Medium {}

@ChildEntity(`clip's`)
@Favoritable({ max: { pin: 1 } })
export class Clip extends Medium {}

@ChildEntity()
export class Reel extends Clip {}

export const limited = [Card, Slip, Medium, Photo, Clip, Reel];
