import { randomUUID } from 'node:crypto';
import type { Page } from 'typeorm-favoritor';
import type { Book } from '../entities/book';
import type { Follow } from '../entities/follow';
import { type Html, html } from '../http/html';
import { profileLink } from '../http/layout';
import { cardView, day } from './card-view';
import type { Card, Profile } from './pages.service';
import { avatar, cover } from './pictures';

export function timelineView({ items, next }: Page<Card>, owner: Html): Html {
  return html`<form class="compose" method="post" action="/posts">
      ${owner} <input type="hidden" name="formId" value="${randomUUID()}" />
      <input name="text" aria-label="Your post" placeholder="What is new?" maxlength="280" required />
      <button class="primary">Post</button>
    </form>
    ${cards(items, 'Follow someone to fill your timeline.')} ${older(next)}`;
}

export function peopleView(people: Card[]): Html {
  return html`<p class="hint">Someone you block cannot follow you, and you stop following them.</p>
    ${cards(people, 'Nobody else is here.')}`;
}

export function profileView({ card, follows: { items, next } }: Profile): Html {
  return html`<div class="list">${cardView(card)}</div>
    <h2>Followers</h2>
    <div class="list followers">${items.length > 0 ? items.map(follower) : html`<p>Nobody yet.</p>`}</div>
    ${older(next)}`;
}

function follower({ follower, createdAt }: Follow): Html {
  return html`<p>${avatar(follower)} ${profileLink(follower)} <small>since ${day(createdAt)}</small></p>`;
}

export function unblockView(token: string): Html {
  return html`<form method="post" action="/unblocks">
    <p>They are blocked. If you unblock them, they can follow you again.</p>
    <input type="hidden" name="token" value="${token}" />
    <button class="primary">Unblock</button> <a href="/people">Keep the block</a>
  </form>`;
}

export function booksView(books: Card<Book>[], owner: Html): Html {
  // With autocomplete, Back would restore old ticks in place of the saved ones.
  return html`<p class="hint">Tick the ones that you like.</p>
    <form method="post" action="/books" autocomplete="off">
      ${owner}
      <div class="list">${books.map(checkbox)}</div>
      <button class="primary">Save</button>
    </form>`;
}

function checkbox({ entity, token, buttons: [like] }: Card<Book>): Html {
  return html`<label data-token="${token}">
    <input type="checkbox" id="${like?.id}" name="book" value="${entity.id}" ${like?.pressed && 'checked'} />
    ${cover(entity)} ${entity.title}
  </label>`;
}

export function favoritesView({ items, next }: Page<Card>): Html {
  return html`<p class="hint">The posts and books that you like, newest first.</p>
    ${cards(items, 'Nothing yet.')} ${older(next)}`;
}

export function topView(posts: Card[], books: Card[]): Html {
  return html`<h2>Posts of the week</h2>
    ${cards(posts, 'No likes this week.')}
    <h2>Books of the week</h2>
    ${cards(books, 'No likes this week.')}`;
}

function older(next: string | null): Html | null {
  return next ? html`<a class="older" rel="next" href="?after=${encodeURIComponent(next)}">Older</a>` : null;
}

function cards(items: Card[], whenEmpty: string): Html {
  return html`<div class="list">${items.length > 0 ? items.map(cardView) : html`<p>${whenEmpty}</p>`}</div>`;
}
