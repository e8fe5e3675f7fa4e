import { AfterLoad, Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { type AllowContext, Favoritable } from 'typeorm-favoritor';

/** What `Club` does when it is asked for permission. Tests replace it. */
export const doorman: { allow(context: AllowContext<Club>): boolean | Promise<boolean> } = {
  allow: () => true,
};

@Entity('clubs')
@Favoritable({ cache: true, allow: (context) => doorman.allow(context) })
export class Club {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;

  @AfterLoad() check() {
    if (this.name === 'unreadable') throw new Error(`Club ${this.id} cannot be read`);
  }
}
export interface Club extends Favoritable {}
