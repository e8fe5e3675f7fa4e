import { Transactional } from '@nestjs-cls/transactional';
import { Injectable, NotFoundException } from '@nestjs/common';
import { EntityManager, Not } from 'typeorm';
import { FavoritorError, mostFavorited, type Page, signRef, verifyRef } from 'typeorm-favoritor';
import { type Button, signingFor, type Target } from '../buttons/button';
import { Config } from '../config';
import { Book } from '../entities/book';
import { Follow } from '../entities/follow';
import { Post } from '../entities/post';
import { User } from '../entities/user';
import { aWeekAgo, type Captions, cardCaptionsOf, weekCaption } from './captions';
import { buttonsOn } from './card-buttons';

const PAGE_SIZE = 6;

export interface Card<Entity = Target> {
  entity: Entity;
  buttons: Button[];
  /** The signed reference that its buttons send. */
  token: string;
  captions: Captions;
  repostedBy?: User | null;
  rank?: number;
}

export interface Profile {
  card: Card;
  follows: Page<Follow>;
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
    const posts = items.map(({ entity }) => entity);
    const cards = await this.cards(me, posts);
    return { items: cards.map((card, n) => ({ ...card, repostedBy: items[n]?.via })), next };
  }

  /** A form that is sent twice with one text breaks the unique index, and so is published once. */
  async publish(me: User, text: string, formId: string): Promise<void> {
    const post = { authorId: me.id, text, formId };
    await this.manager.createQueryBuilder().insert().into(Post).values(post).orIgnore().execute();
  }

  async people(me: User): Promise<Card[]> {
    return this.cards(me, await this.manager.find(User, { where: { id: Not(me.id) }, order: { id: 'ASC' } }));
  }

  /** Plain TypeORM, on a view and a count column. */
  async profile(me: User, handle: string, after = '0'): Promise<Profile> {
    if (!/^\d{1,9}$/.test(after)) throw new FavoritorError('INVALID_OPTION', '"after" is no offset.');
    const user = await this.manager.findOneBy(User, { handle });
    if (!user) throw new NotFoundException('Nobody here has that name.');

    const items = await this.manager.find(Follow, {
      where: { followedId: user.id },
      relations: { follower: true },
      order: { createdAt: 'DESC', followerId: 'ASC' },
      skip: Number(after),
      take: PAGE_SIZE,
    });
    const shown = Number(after) + PAGE_SIZE;
    const [card] = await this.cards(me, [user]);
    return { card: card!, follows: { items, next: shown < user.followerCount ? String(shown) : null } };
  }

  /** Whoever blocks someone also stops following them: both happen, or neither. */
  @Transactional()
  async block(me: User, token: string): Promise<void> {
    const other = verifyRef(token, [User], signingFor(me, this.config.secret));
    await me.block(other, { scope: 'follow' });
    await me.unfavorite(other, { scope: 'follow' });
  }

  async unblock(me: User, token: string): Promise<void> {
    await me.unblock(verifyRef(token, [User], signingFor(me, this.config.secret)), { scope: 'follow' });
  }

  /** Posts and books in one list. */
  async favorites(me: User, after?: string): Promise<Page<Card>> {
    const liked = me.allFavorited({ scope: 'like', order: 'newest' });
    const { items, next } = await liked.page({ limit: PAGE_SIZE, after });
    return { items: await this.cards(me, items), next };
  }

  async books(me: User): Promise<Card<Book>[]> {
    return this.cards(me, await this.manager.find(Book, { order: { title: 'ASC' } }));
  }

  async setBooks(me: User, ids: string[]): Promise<void> {
    await me.setFavorites(Book, ids, { scope: 'like' });
  }

  async top(me: User, target: typeof Post | typeof Book): Promise<Card[]> {
    const top = await mostFavorited<Post | Book>(target, { scope: 'like', since: aWeekAgo(), limit: 3 });
    const entities = top.map(({ entity }) => entity);
    return (await this.cards(me, entities)).map((card, n) => {
      const captions = { ...card.captions, ...weekCaption(card.entity, top[n]!.count) };
      return { ...card, captions, rank: n + 1 };
    });
  }

  /** Checks that are made together share a query, so a whole page's are in one `Promise.all`. */
  private async cards<Entity extends Target>(me: User, entities: Entity[]): Promise<Card<Entity>[]> {
    const captions = await cardCaptionsOf(this.manager, entities);
    return Promise.all(
      entities.map(async (entity) => {
        const token = signRef(entity, signingFor(me, this.config.secret));
        return { entity, token, captions, buttons: await buttonsOn(me, entity) };
      }),
    );
  }
}
