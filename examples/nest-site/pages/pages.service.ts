import { Transactional } from '@nestjs-cls/transactional';
import { Injectable } from '@nestjs/common';
import { EntityManager, Not } from 'typeorm';
import { mostFavorited, type Page, signRef, verifyRef } from 'typeorm-favoritor';
import { type Button, signingFor, type Target } from '../buttons/button';
import { Config } from '../config';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import { User } from '../entities/user';
import { buttonsOn } from './card-buttons';

const PAGE_SIZE = 6;
const WEEK = 7 * 24 * 60 * 60 * 1000;

export interface Card<Entity = Target> {
  entity: Entity;
  buttons: Button[];
  /** The signed reference that its buttons send. */
  token: string;
  /** Why it is in this list. */
  note?: string;
}

@Injectable()
export class PagesService {
  constructor(
    private readonly manager: EntityManager,
    private readonly config: Config,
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
      this.card(me, entity, via ? `${via.handle} reposted` : undefined),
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

  /** Whoever blocks someone also stops following them: both happen, or neither. */
  @Transactional()
  async setBlock(me: User, token: string, blocked: boolean): Promise<void> {
    const other = verifyRef(token, [User], signingFor(me, this.config.secret));
    if (blocked) {
      await me.block(other, { scope: 'follow' });
      await me.unfavorite(other, { scope: 'follow' });
    } else {
      await me.unblock(other, { scope: 'follow' });
    }
  }

  /** Posts and books in one list. */
  async favorites(me: User, after?: string): Promise<Page<Card>> {
    const liked = me.allFavorited({ scope: 'like', order: 'newest' });
    const { items, next } = await liked.page({ limit: PAGE_SIZE, after });
    return { items: await Promise.all(items.map((entity) => this.card(me, entity))), next };
  }

  async books(me: User): Promise<Card<Book>[]> {
    const books = await this.manager.find(Book, { order: { title: 'ASC' } });
    return Promise.all(books.map((book) => this.card(me, book)));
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

  /** Checks that are made together share a query, so call this for a whole page in one `Promise.all`. */
  private async card<Entity extends Target>(me: User, entity: Entity, note?: string): Promise<Card<Entity>> {
    const token = signRef(entity, signingFor(me, this.config.secret));
    return { entity, note, token, buttons: await buttonsOn(me, entity) };
  }
}
