import type { Page } from 'typeorm-favoritor';
import { buttonView, type Target } from '../buttons/button';
import { Book } from '../entities/book';
import { User } from '../entities/user';
import { type Html, html } from '../http/html';
import type { Card } from './pages.service';
import { avatar, cover } from './pictures';

const DAY = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric' });

export function timelineView({ items, next }: Page<Card>): Html {
  return html`<form class="compose" method="post" action="/posts">
      <input name="text" aria-label="Your post" placeholder="What is new?" maxlength="280" required />
      <button class="primary">Post</button>
    </form>
    ${cards(items, 'Follow someone to fill your timeline.')} ${older(next)}`;
}

export function peopleView(people: Card[]): Html {
  return html`<p class="hint">Someone you block cannot follow you, and you stop following them.</p>
    ${cards(people, 'Nobody else is here.')}`;
}

export function booksView(books: Card<Book>[]): Html {
  // With autocomplete, Back would restore old ticks in place of the saved ones.
  return html`<p class="hint">Tick the ones that you like.</p>
    <form method="post" action="/books" autocomplete="off">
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
  return html`<div class="list">${items.length > 0 ? items.map(card) : html`<p>${whenEmpty}</p>`}</div>`;
}

function card({ entity, buttons, token, note }: Card): Html {
  const [picture, body] = summary(entity);
  return html`<article data-token="${token}">
    ${picture}
    <div class="body">${note ? html`<p class="note">${note}</p>` : null} ${body}</div>
    <div class="buttons">${buttons.map((button) => buttonView(button, token))}</div>
  </article>`;
}

function summary(entity: Target): [picture: Html, body: Html] {
  if (entity instanceof User) return [avatar(entity), html`<b>${entity.handle}</b>`];
  if (entity instanceof Book) return [cover(entity), html`<cite>${entity.title}</cite>`];
  const { author, postedAt, text } = entity;
  return [
    avatar(author),
    html`<b>${author.handle}</b> <time datetime="${postedAt.toISOString()}">${DAY.format(postedAt)}</time>
      <p class="text">${text}</p>`,
  ];
}
