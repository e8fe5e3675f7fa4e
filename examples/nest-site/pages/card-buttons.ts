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
  if (target.id === me.id) return [];
  const follow = await favoriteButton(me, target, 'follow');
  const pressed = await me.hasBlocked(target, { scope: 'follow' });
  const label = pressed ? 'Blocked' : 'Block';
  return [follow, { id: `block-User-${target.id}`, path: '/blocks', label, pressed }];
}
