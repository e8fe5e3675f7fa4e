import { Transactional } from '@nestjs-cls/transactional';
import { Injectable, NotFoundException } from '@nestjs/common';
import { EntityManager } from 'typeorm';
import { type Ref, signRef, verifyRef } from 'typeorm-favoritor';
import { Config } from '../config';
import { Post } from '../entities/post';
import { User } from '../entities/user';
import { type Action, type Button, buttonId, type Target, TARGETS } from './button';

@Injectable()
export class ButtonsService {
  private readonly signing;

  constructor(
    private readonly manager: EntityManager,
    { secret }: Config,
  ) {
    this.signing = { secret, purpose: 'button' };
  }

  /** Checks that are made together share a query, so call this for a whole page in one `Promise.all`. */
  buttonsFor(me: User, target: Target): Promise<Button[]> {
    const token = signRef(target, this.signing);
    return Promise.all(
      actionsOn(target).map(async (action) => ({
        id: buttonId(target.constructor.name, target.id, action),
        action,
        token,
        ...(await stateOf(me, target, action)),
      })),
    );
  }

  /** Gives the target's buttons as they are afterwards. */
  async set(me: User, action: Action, token: string, pressed: boolean): Promise<Button[]> {
    const target = verifyRef(token, TARGETS, this.signing);
    if (action === 'block') await this.setBlock(me, verifyRef(token, [User], this.signing), pressed);
    else if (pressed) await me.favorite(target, { scope: action });
    else await me.unfavorite(target, { scope: action });

    const entity = await this.manager.findOneBy<Target>(target.target, { id: Number(target.id) });
    if (!entity) throw new NotFoundException('That is no longer there.');
    return this.buttonsFor(me, entity);
  }

  /** Whoever blocks someone also stops following them: both happen, or neither. */
  @Transactional()
  private async setBlock(me: User, other: Ref<User>, blocked: boolean): Promise<void> {
    if (blocked) {
      await me.block(other, { scope: 'follow' });
      await me.unfavorite(other, { scope: 'follow' });
    } else {
      await me.unblock(other, { scope: 'follow' });
    }
  }
}

function actionsOn(target: Target): Action[] {
  if (target instanceof User) return ['follow', 'block'];
  return target instanceof Post ? ['like', 'repost'] : ['like'];
}

async function stateOf(me: User, target: Target, action: Action) {
  if (action === 'block') {
    return {
      pressed: await me.hasBlocked(target as User, { scope: 'follow' }),
      disabled: false,
      count: null,
    };
  }
  const status = await me.favoriteStatus(target, { scope: action });
  return {
    pressed: status === 'favorited',
    disabled: status === 'blocked' || (target instanceof Post && target.authorId === me.id),
    count: target.favoritableCache(action),
  };
}
