import { createHash } from 'node:crypto';
import { DataSource } from 'typeorm';
import { ref } from 'typeorm-favoritor';
import { applyLayout } from '../../test/support/layout';
import { dropIndexes, load, POOL_SIZE, settle } from '../database';
import { milliseconds } from '../measure';
import { addFollows, type Size } from '../screens/data';
import { withSite } from '../screens/parts';
import type { Site } from '../screens/site';
import { entitiesWith, type Features } from './entities';
import type { KeyOf } from './queries';

export interface Setup extends Features {
  size: Size;
  partitioned?: boolean;
}

/** The site of the screens, with follows, after a migration has added the features. */
export interface ViewSite {
  /** Its `own` side is that of the screens. */
  screens: Site;
  ours: DataSource;
  /** Finds the own tables under the names of the views. */
  own: DataSource;
  key: KeyOf;
  like(user: number, post: number): Promise<unknown>;
  migrationMs: number;
}

export function withViewSite(setup: Setup, work: (site: ViewSite) => Promise<void>): Promise<void> {
  return withSite(setup.size, { rankBy: true }, async (screens, url) => {
    await addFollows(screens.own.dataSource, setup.size);
    if (setup.keys === 'uuid') await changeKeysToUuids(screens.own.dataSource);

    const { User, Post, entities } = entitiesWith(setup);
    const options = { type: 'postgres', url, poolSize: POOL_SIZE } as const;
    const ours = await new DataSource({ ...options, entities }).initialize();
    const own = await new DataSource({ ...options, extra: { options: '-c search_path=own' } }).initialize();
    try {
      const migrationMs = await milliseconds(() => ours.synchronize());
      if (setup.partitioned) await applyLayout(ours, 'partitioned');
      await settle(ours);
      const key: KeyOf =
        setup.keys === 'uuid' ? (n) => createHash('md5').update(String(n)).digest('hex') : (n) => n;
      const { manager } = ours;
      const like = (user: number, post: number) =>
        ref(User, user).favorite(ref(Post, post), { scope: 'like', manager });
      await work({ screens, ours, own, key, like, migrationMs });
    } finally {
      await ours.destroy();
      await own.destroy();
    }
  });
}

const KEY_COLUMNS = {
  'own.users': ['id'],
  'own.posts': ['id', 'author_id'],
  'own.likes': ['user_id', 'post_id'],
  'own.follows': ['follower', 'followed'],
  users: ['id'],
  posts: ['id', 'author_id'],
  favorites: ['favoritor_id', 'favoritable_id'],
};

async function changeKeysToUuids(dataSource: DataSource): Promise<void> {
  const indexes = await dropIndexes(dataSource, Object.keys(KEY_COLUMNS));
  const changes = Object.entries(KEY_COLUMNS).map(([table, columns]) => {
    const type = table === 'favorites' ? 'text COLLATE "C"' : 'uuid';
    const alter = (column: string) =>
      `ALTER ${column} DROP DEFAULT, ALTER ${column} TYPE ${type} USING md5(${column}::text)::uuid`;
    return `ALTER TABLE ${table} ${columns.map(alter).join(', ')}`;
  });
  await load(dataSource, [...changes, ...indexes]);
}
