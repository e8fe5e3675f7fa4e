import { Injectable } from '@nestjs/common';
import { EntityManager, Not } from 'typeorm';
import { mostFavorited, type Page } from 'typeorm-favoritor';
import type { Button, Target } from '../buttons/button';
import { ButtonsService } from '../buttons/buttons.service';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import { User } from '../entities/user';

const PAGE_SIZE = 6;
const WEEK = 7 * 24 * 60 * 60 * 1000;

export interface Card {
  entity: Target;
  buttons: Button[];
  /** Why it is in this list. */
  note?: string;
}

@Injectable()
export class PagesService {
  constructor(
    private readonly manager: EntityManager,
    private readonly buttons: ButtonsService,
  ) {}

  async timeline(me: User, after?: string): Promise<Page<Card>> {
    const { items, next } = await me
      .favoritesFeed(Post, {
        following: 'follow',
        scope: 'repost',
        author: 'authorId',
        postedAt: 'postedAt',
        includeOwn: true,
      })
      .page({ limit: PAGE_SIZE, after });
    const cards = items.map(({ entity, via }) =>
      this.card(me, entity, via instanceof User ? `${via.handle} reposted` : undefined),
    );
    return { items: await Promise.all(cards), next };
  }

  async publish(me: User, text: string): Promise<void> {
    await this.manager.insert(Post, { authorId: me.id, text });
  }

  async people(me: User): Promise<Card[]> {
    const others = await this.manager.find(User, { where: { id: Not(me.id) }, order: { id: 'ASC' } });
    return Promise.all(others.map((other) => this.card(me, other)));
  }

  /** Posts and books in one list. */
  async favorites(me: User, after?: string): Promise<Page<Card>> {
    const liked = me.allFavorited({ scope: 'like', order: 'newest' });
    const { items, next } = await liked.page({ limit: PAGE_SIZE, after });
    return { items: await Promise.all(items.map((entity) => this.card(me, entity as Post | Book))), next };
  }

  async books(me: User): Promise<{ book: Book; liked: boolean }[]> {
    const books = await this.manager.find(Book, { order: { title: 'ASC' } });
    const liked = await me.hasFavoritedMany(books, { scope: 'like' });
    return books.map((book, n) => ({ book, liked: liked[n]! }));
  }

  async setBooks(me: User, ids: string[]): Promise<void> {
    await me.setFavorites(Book, ids, { scope: 'like' });
  }

  async top(me: User, target: typeof Post | typeof Book): Promise<Card[]> {
    const since = new Date(Date.now() - WEEK);
    const top = await mostFavorited<Post | Book>(target, { scope: 'like', since, limit: 3 });
    return Promise.all(
      top.map(({ entity, count }, n) => this.card(me, entity, `No. ${n + 1} · ${count} this week`)),
    );
  }

  private async card(me: User, entity: Target, note?: string): Promise<Card> {
    return { entity, note, buttons: await this.buttons.buttonsFor(me, entity) };
  }
}
