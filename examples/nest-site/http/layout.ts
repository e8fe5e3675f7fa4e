import type { User } from '../entities/user';
import { type Html, html } from './html';

const TABS = { Timeline: '/', People: '/people', Books: '/books', Favorites: '/favorites', Top: '/top' };

interface SignedIn {
  me: User;
  /** The field that ties a form to that user. */
  owner: Html;
}

export function layout(title: string, content: Html, signedIn?: SignedIn): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Burrow</title>
        <link rel="icon" href="/icon.svg" />
        <link rel="stylesheet" href="/style.css" />
        <script type="module" src="/buttons.js"></script>
        <script type="module" src="/compose.js"></script>
        <script type="module" src="/live.js"></script>
      </head>
      <body>
        <header>
          <a class="brand" href="/">Burrow</a>
          ${signedIn && menu(title, signedIn)}
        </header>
        <main>
          <h1>${title}</h1>
          ${content}
        </main>
        <p id="notice" role="alert"></p>
      </body>
    </html>`.text;
}

export function profileLink({ handle }: User): Html {
  return html`<a class="handle" href="/people/${encodeURIComponent(handle)}">${handle}</a>`;
}

function menu(title: string, { me, owner }: SignedIn): Html {
  const tabs = Object.entries(TABS).map(
    ([name, path]) => html`<a href="${path}" aria-current="${name === title ? 'page' : 'false'}">${name}</a>`,
  );
  return html`<nav>${tabs}</nav>
    <form method="post" action="/sign-out">
      ${owner} ${profileLink(me)} <button class="link">Sign out</button>
    </form>`;
}
