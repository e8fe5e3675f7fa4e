import { Body, Controller, type MessageEvent, Post, Sse, UseGuards } from '@nestjs/common';
import { concatMap, map, type Observable, share, startWith, Subject } from 'rxjs';
import { DataSource } from 'typeorm';
import { type FavoriteChange, onFavoriteChange, verifyRef } from 'typeorm-favoritor';
import { type Button, signingFor, type Target, TARGETS } from '../buttons/button';
import { Config } from '../config';
import type { User } from '../entities/user';
import { buttonsOn } from '../pages/card-buttons';
import { Me, SessionGuard } from '../session/session.guard';

const REREAD = { data: { reread: true } };

@Controller('live')
@UseGuards(SessionGuard)
export class LiveController {
  private readonly changes = new Subject<FavoriteChange>();
  /** One query a change, however many browsers listen, and one at a time, so that the last count is the newest. */
  private readonly counts = this.changes.pipe(
    concatMap((change) => this.countAfter(change)),
    share(),
  );

  constructor(
    private readonly dataSource: DataSource,
    private readonly config: Config,
  ) {}

  async onModuleInit(): Promise<void> {
    await onFavoriteChange(this.dataSource, (change) => this.changes.next(change));
  }

  /** The users that a change is about read their buttons again. Everyone else gets only the count. */
  @Sse('changes')
  stream(@Me() me: User): Observable<MessageEvent> {
    return this.counts.pipe(
      map(({ users, data }) => (users.some(({ id }) => id === String(me.id)) ? REREAD : { data })),
      startWith(REREAD),
    );
  }

  @Post('buttons')
  async read(@Me() me: User, @Body('token') tokens: string | string[] = []): Promise<Button[]> {
    const signing = signingFor(me, this.config.secret);
    const refs = [tokens].flat().map((token) => verifyRef(token, TARGETS, signing));
    const entities = await Promise.all(refs.map(({ target, id }) => this.load(target.name, id)));
    return (await Promise.all(entities.map((entity) => (entity ? buttonsOn(me, entity) : [])))).flat();
  }

  private async countAfter({ favoritor, favoritable, scope }: FavoriteChange) {
    const entity = await this.load(favoritable.type, favoritable.id);
    // The scope '*' is a block in every scope. Only users block, and their one count is of followers.
    const counted = scope === '*' ? 'follow' : scope;
    const users = [favoritor, favoritable].filter(({ type }) => type === 'User');
    const id = `${counted}-${favoritable.type}-${favoritable.id}`;
    return { users, data: { id, count: entity?.favoritableCache(counted) ?? 0 } };
  }

  private load(type: string, id: unknown): Promise<Target | null> {
    return this.dataSource.manager.findOneBy<Target>(type, { id: Number(id) });
  }
}
