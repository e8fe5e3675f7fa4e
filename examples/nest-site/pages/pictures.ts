import type { Book } from '../entities/book';
import type { User } from '../entities/user';
import { type Html, html } from '../http/html';

/** How many `.color-N` rules style.css has. */
const COLORS = 6;

export function avatar({ id, handle }: User): Html {
  return html`<span class="avatar color-${id % COLORS}" aria-hidden="true">${firstLetters(handle, 2)}</span>`;
}

export function cover({ id, title }: Book): Html {
  return html`<span class="avatar cover color-${id % COLORS}" aria-hidden="true"
    >${firstLetters(title, 1)}</span
  >`;
}

/** A string's own `slice` could cut a character in half. */
function firstLetters(text: string, count: number): string {
  return [...text].slice(0, count).join('');
}
