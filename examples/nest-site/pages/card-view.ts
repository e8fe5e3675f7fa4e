import { buttonView } from '../buttons/button';
import { Book } from '../entities/book';
import { User } from '../entities/user';
import { type Html, html } from '../http/html';
import { profileLink } from '../http/layout';
import { captionId } from './captions';
import type { Card } from './pages.service';
import { avatar, cover } from './pictures';

const DAY = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric' });

export function cardView(card: Card): Html {
  const { buttons, token, repostedBy, rank } = card;
  const [picture, body] = summary(card);
  return html`<article data-token="${token}">
    ${picture}
    <div class="body">
      ${repostedBy && html`<p class="note">${repostedBy.handle} reposted</p>`}
      ${rank && html`<p class="note">No. ${rank} · ${caption('week', card)}</p>`} ${body}
    </div>
    <div class="buttons">${buttons.map((button) => buttonView(button, token))}</div>
  </article>`;
}

export function day(date: Date): Html {
  return html`<time datetime="${date.toISOString()}">${DAY.format(date)}</time>`;
}

function summary(card: Card): [picture: Html, body: Html] {
  const { entity } = card;
  if (entity instanceof Book) return [cover(entity), html`<cite>${entity.title}</cite>`];
  if (entity instanceof User) {
    return [avatar(entity), html`${profileLink(entity)} <small>${caption('followers', card)}</small>`];
  }
  return [
    avatar(entity.author),
    html`${profileLink(entity.author)} ${day(entity.postedAt)}
      <p class="text">${entity.text}</p>
      <small>${caption('liked-by', card)}</small>`,
  ];
}

function caption(kind: Parameters<typeof captionId>[0], { entity, captions }: Card): Html {
  const id = captionId(kind, entity);
  return html`<span id="${id}">${captions[id]}</span>`;
}
