import { Body, Controller, type MessageEvent, Post, Sse, UseGuards } from '@nestjs/common';
import {
  concatMap,
  exhaustMap,
  from,
  ignoreElements,
  interval,
  map,
  mergeWith,
  type Observable,
  share,
  startWith,
  Subject,
  timeout,
} from 'rxjs';
import { DataSource } from 'typeorm';
import { type FavoriteChange, onFavoriteChange, verifyRef } from 'typeorm-favoritor';
import { type Button, signingFor, type Target, TARGETS } from '../buttons/button';
import { Config } from '../config';
import type { User } from '../entities/user';
import { type Captions, captionsOf } from '../pages/captions';
import { buttonsOn } from '../pages/card-buttons';
import { Me, SessionGuard } from '../session/session.guard';

const REREAD = { data: { reread: true } };

@Controller('live')
@UseGuards(SessionGuard)
export class LiveController {
  private readonly changes = new Subject<FavoriteChange>();
  /** Fails while the database is away. That ends the streams, so that no page claims to be live. */
  private readonly heartbeat = interval(2000).pipe(
    exhaustMap(() => from(this.dataSource.query('SELECT 1')).pipe(timeout(5000))),
    ignoreElements(),
  );
  /** One reading of a change, however many browsers listen, and one at a time, so that the last count is the newest. */
  private readonly counts = this.changes.pipe(
    concatMap((change) => this.countAfter(change)),
    mergeWith(this.heartbeat),
    share(),
  );

  constructor(
    private readonly dataSource: DataSource,
    private readonly config: Config,
  ) {}

  async onModuleInit(): Promise<void> {
    await onFavoriteChange(this.dataSource, (change) => this.changes.next(change));
  }

  /** The users that a change is about read their buttons again. Everyone else gets the count and the captions. */
  @Sse('changes')
  stream(@Me() me: User): Observable<MessageEvent> {
    return this.counts.pipe(
      map(({ users, data }) => (users.some(({ id }) => id === String(me.id)) ? REREAD : { data })),
      startWith(REREAD),
    );
  }

  @Post('buttons')
  async read(
    @Me() me: User,
    @Body('token') tokens: string | string[] = [],
  ): Promise<{ buttons: Button[]; captions: Captions }> {
    const signing = signingFor(me, this.config.secret);
    const refs = [tokens].flat().map((token) => verifyRef(token, TARGETS, signing));
    const loaded = await Promise.all(refs.map(({ target, id }) => this.load(target.name, id)));
    const entities = loaded.filter((entity) => entity !== null);
    const buttons = await Promise.all(entities.map((entity) => buttonsOn(me, entity)));
    return { buttons: buttons.flat(), captions: await captionsOf(this.dataSource.manager, entities) };
  }

  private async countAfter({ favoritor, favoritable, scope }: FavoriteChange) {
    const entity = await this.load(favoritable.type, favoritable.id);
    // The scope '*' is a block in every scope. Only users block, and their one count is of followers.
    const counted = scope === '*' ? 'follow' : scope;
    const users = [favoritor, favoritable].filter(({ type }) => type === 'User');
    const id = `${counted}-${favoritable.type}-${favoritable.id}`;
    const captions = await captionsOf(this.dataSource.manager, entity ? [entity] : []);
    return { users, data: { id, count: entity?.favoritableCache(counted) ?? 0, captions } };
  }

  private load(type: string, id: unknown): Promise<Target | null> {
    return this.dataSource.manager.findOneBy<Target>(type, { id: Number(id) });
  }
}
