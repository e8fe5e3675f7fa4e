import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { POOL_SIZE } from '../database';
import { Post, UnrankedPost, User } from './entities';
import { Ours, OursUnranked } from './ours';
import { OwnLike, OwnPost, OwnTable, OwnUser } from './own-table';
import type { Screens } from './screens';

export interface Side {
  dataSource: DataSource;
  screens: Screens;
}

/** One database with the same data twice. Each side has its own tables and its own pool. */
export interface Site {
  ours: Side;
  own: Side;
  close(): Promise<void>;
}

/** Connects both sides, and brings the library's schema up to date. */
export async function openSite(url: string, { rankBy } = { rankBy: true }): Promise<Site> {
  const options = { type: 'postgres', url, poolSize: POOL_SIZE } as const;
  const ours = new DataSource({
    ...options,
    entities: [User, rankBy ? Post : UnrankedPost, Favorite],
    synchronize: true,
  });
  const own = new DataSource({ ...options, entities: [OwnUser, OwnPost, OwnLike] });
  await ours.initialize();
  await own.initialize();
  return {
    ours: { dataSource: ours, screens: rankBy ? new Ours(ours.manager) : new OursUnranked(ours.manager) },
    own: { dataSource: own, screens: new OwnTable(own) },
    async close() {
      await ours.destroy();
      await own.destroy();
    },
  };
}
