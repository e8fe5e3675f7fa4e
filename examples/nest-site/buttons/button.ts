import type { FavoriteScope } from 'typeorm-favoritor';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import { User } from '../entities/user';
import { type Html, html } from '../http/html';

export const TARGETS = [User, Post, Book] as const;
export type Target = User | Post | Book;

const LABELS = {
  like: { none: 'Like', favorited: 'Liked' },
  repost: { none: 'Repost', favorited: 'Reposted' },
  follow: { none: 'Follow', favorited: 'Following' },
};

export interface Button {
  id: string;
  path: string;
  label: string;
  pressed: boolean;
  count?: number;
  disabled?: boolean;
  /** Why it is disabled. */
  reason?: string;
}

/** A token works only for the user that it was made for, so another site cannot forge a press. */
export function signingFor(me: User, secret: string) {
  return { secret, purpose: `buttons of user ${me.id}` };
}

export async function favoriteButton(me: User, target: Target, scope: FavoriteScope): Promise<Button> {
  const status = await me.favoriteStatus(target, { scope });
  const pressed = status === 'favorited';
  return {
    id: `${scope}-${target.constructor.name}-${target.id}`,
    path: `/buttons/${scope}`,
    label: LABELS[scope][pressed ? 'favorited' : 'none'],
    pressed,
    count: target.favoritableCache(scope),
    ...(status === 'blocked' && { disabled: true, reason: 'Has blocked you' }),
  };
}

/** It sends the state that it wants, not "toggle", so sending it twice is the same as sending it once. */
export function buttonView(
  { id, path, label, pressed, count, disabled, reason }: Button,
  token: string,
): Html {
  return html`<form method="post" action="${path}#${id}">
    <input type="hidden" name="token" value="${token}" />
    <input type="hidden" name="pressed" value="${String(!pressed)}" />
    <button id="${id}" aria-pressed="${String(pressed)}" ${disabled && 'disabled'}>
      <span class="label">${label}</span> <span class="count">${count}</span>
    </button>
    <small role="status">${reason}</small>
  </form>`;
}
