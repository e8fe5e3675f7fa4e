import { type Button, favoriteButton, type Target } from '../buttons/button';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import type { User } from '../entities/user';

export async function buttonsOn(me: User, target: Target): Promise<Button[]> {
  if (target instanceof Book) return [await favoriteButton(me, target, 'like')];
  if (target instanceof Post) {
    const buttons = [await favoriteButton(me, target, 'like'), await favoriteButton(me, target, 'repost')];
    return buttons.map((button) => ({ ...button, disabled: target.authorId === me.id }));
  }
  const follow = await favoriteButton(me, target, 'follow');
  follow.disabled = await me.blockedBy(target, { scope: 'follow' });
  const pressed = await me.hasBlocked(target, { scope: 'follow' });
  return [follow, { id: `block-User-${target.id}`, path: '/blocks', label: 'block', pressed }];
}
