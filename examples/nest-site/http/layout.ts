import type { User } from '../entities/user';
import { type Html, html } from './html';

const TABS = { Timeline: '/', People: '/people', Books: '/books', Favorites: '/favorites', Top: '/top' };

export function layout(title: string, content: Html, me?: User): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Burrow</title>
        <link rel="icon" href="/icon.svg" />
        <link rel="stylesheet" href="/style.css" />
        <script type="module" src="/buttons.js"></script>
        <script type="module" src="/live.js"></script>
      </head>
      <body>
        <header>
          <a class="brand" href="/">Burrow</a>
          ${me ? menu(title, me) : null}
        </header>
        <main>
          <h1>${title}</h1>
          ${content}
        </main>
        <p id="notice" role="alert"></p>
      </body>
    </html>`.text;
}

function menu(title: string, me: User): Html {
  const tabs = Object.entries(TABS).map(
    ([name, path]) => html`<a href="${path}" aria-current="${name === title ? 'page' : 'false'}">${name}</a>`,
  );
  return html`<nav>${tabs}</nav>
    <form method="post" action="/sign-out">
      <span>${me.handle}</span> <button class="link">Sign out</button>
    </form>`;
}
