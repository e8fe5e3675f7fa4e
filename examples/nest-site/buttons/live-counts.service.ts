import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { concatMap, share, Subject } from 'rxjs';
import { DataSource } from 'typeorm';
import { type FavoriteChange, onFavoriteChange } from 'typeorm-favoritor';
import { buttonId, type Target } from './button';

@Injectable()
export class LiveCountsService implements OnModuleInit, OnModuleDestroy {
  private readonly changes = new Subject<FavoriteChange>();
  private unsubscribe?: () => Promise<void>;

  /** One query a change, however many browsers listen, and one at a time, so that the last count is the newest. */
  readonly counts = this.changes.pipe(
    concatMap((change) => this.countAfter(change)),
    share(),
  );

  constructor(private readonly dataSource: DataSource) {}

  async onModuleInit(): Promise<void> {
    this.unsubscribe = await onFavoriteChange(this.dataSource, (change) => this.changes.next(change));
  }

  async onModuleDestroy(): Promise<void> {
    await this.unsubscribe?.();
    this.changes.complete();
  }

  private async countAfter({ favoritable: { type, id }, scope }: FavoriteChange) {
    const target = await this.dataSource.manager.findOneBy<Target>(type, { id: Number(id) });
    return { id: buttonId(type, id, scope), count: target?.favoritableCache(scope) ?? 0 };
  }
}
