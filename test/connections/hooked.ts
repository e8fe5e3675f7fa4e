import {
  AfterInsert,
  AfterLoad,
  AfterUpdate,
  BeforeRecover,
  BeforeRemove,
  BeforeSoftRemove,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Favoritor } from 'typeorm-favoritor';
import { gate } from '../support/concurrency';

type Moment = 'before' | 'after' | 'load';

/** What the listeners of `Member` do. A test sets them. */
export const hooks: Partial<Record<Moment, (member: Member) => unknown>> = {};

@Entity('members')
@Favoritor({ cache: true })
export class Member {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => Member, { cascade: ['update'] }) mentor?: object;

  @BeforeUpdate() @BeforeRemove() @BeforeSoftRemove() @BeforeRecover() before() {
    return hooks.before?.(this);
  }
  @AfterInsert() @AfterUpdate() after() {
    return hooks.after?.(this);
  }
  @AfterLoad() load() {
    return hooks.load?.(this);
  }
}
export interface Member extends Favoritor {}

export function clearHooks() {
  hooks.before = hooks.after = hooks.load = undefined;
}

/** Makes the next listener at `moment` wait until the test lets it go, and then throw. */
export function failLater(moment: Moment, first?: (member: Member) => unknown) {
  const [reached, failing] = [gate(), gate()];
  hooks[moment] = async (member) => {
    hooks[moment] = undefined;
    await first?.(member);
    reached.open();
    await failing.opened;
    throw new Error('Refused');
  };
  return { reached: reached.opened, fail: failing.open };
}

export function renamed(member: Member): Member {
  return Object.assign(member, { name: `${member.name}'` });
}
