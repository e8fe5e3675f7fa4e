import { Book } from '../entities/book';
import { Post } from '../entities/post';
import { User } from '../entities/user';
import { type Html, html } from '../http/html';

/** Everything that can have a button. */
export const TARGETS = [User, Post, Book] as const;
export type Target = User | Post | Book;

/** All but `block` are scopes. */
export const LABELS = { like: 'Like', repost: 'Repost', follow: 'Follow', block: 'Block' };
export type Action = keyof typeof LABELS;

export interface Button {
  id: string;
  action: Action;
  /** The signed reference to what it acts on. */
  token: string;
  pressed: boolean;
  disabled: boolean;
  count: number | null;
}

export function buttonId(type: string, id: string | number, action: string): string {
  return `${action}-${type}-${id}`;
}

/** It sends the state that it wants, not "toggle", so sending it twice is the same as sending it once. */
export function buttonView({ id, action, token, pressed, disabled, count }: Button): Html {
  return html`<form method="post" action="/buttons/${action}#${id}" data-button>
    <input type="hidden" name="token" value="${token}" />
    <input type="hidden" name="pressed" value="${String(!pressed)}" />
    <button id="${id}" class="${action}" aria-pressed="${String(pressed)}" ${disabled && 'disabled'}>
      ${LABELS[action]} ${count !== null && html`<span class="count">${count}</span>`}
    </button>
  </form>`;
}
