import type { DataSource, DeepPartial } from 'typeorm';
import { type Options, type TestDatabase, useDatabase } from './database';
import { entities } from './entities';
import type { Layout } from './layout';
import { wrongScores } from './scores';

export interface World extends TestDatabase {
  /** Saves one entity. */
  make<T extends object>(target: new () => T, values?: DeepPartial<T>): Promise<T>;
  /** Saves `count` entities. */
  makeMany<T extends object>(target: new () => T, count: number): Promise<T[]>;
  reload<T extends { id: unknown }>(entity: T): Promise<T>;
  /** The whole favorites table, as `"User:1 follow Book:2"`, with `" blocked"` after a row that is. */
  rows(): Promise<string[]>;
}

/** A database whose tables are emptied before each test. After each, every score must equal the table. */
export function useWorld(options: Options = {}, layout?: Layout): World {
  const world = useDatabase({ entities, ...options }, layout) as World;
  const manager = () => world.dataSource.manager;

  world.make = (target, values) => manager().save(manager().create(target, values));
  world.makeMany = (target, count) => manager().save(Array.from({ length: count }, () => new target()));
  world.reload = (entity) =>
    manager().findOneOrFail<any>(entity.constructor, { where: { id: entity.id }, withDeleted: true });
  world.rows = async () => {
    const rows = await manager().query(
      `SELECT concat(favoritor_type, ':', favoritor_id, ' ', scope, ' ', favoritable_type, ':', favoritable_id,
         CASE WHEN blocked THEN ' blocked' END) AS line FROM favorites ORDER BY id`,
    );
    return rows.map(({ line }: { line: string }) => line);
  };

  beforeEach(() => emptyTables(world.dataSource));
  afterEach(async () => expect(await wrongScores(world.dataSource)).toEqual([]));
  return world;
}

export async function emptyTables(dataSource: DataSource) {
  const views = await dataSource.query(`SELECT viewname FROM pg_views WHERE schemaname = current_schema()`);
  const tables = new Set(dataSource.entityMetadatas.map(({ tableName }) => `"${tableName}"`));
  for (const { viewname } of views) tables.delete(`"${viewname}"`);
  await dataSource.query(`TRUNCATE ${[...tables].join(', ')} RESTART IDENTITY CASCADE`);
}

/** `"User:1"` for an entity, `"User:1 follow Book:2"` for a favorite, and the same inside arrays and plain objects. */
export function label(value: any): any {
  if (Array.isArray(value)) return value.map(label);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if ('favoritorType' in value) {
    const { favoritorType, favoritorId, scope, favoritableType, favoritableId, blocked } = value;
    return `${favoritorType}:${favoritorId} ${scope} ${favoritableType}:${favoritableId}${blocked ? ' blocked' : ''}`;
  }
  if (Object.getPrototypeOf(Object.getPrototypeOf(value)) !== null)
    return `${value.constructor.name}:${value.id}`;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, label(member)]));
}

/** Expects a `FavoritorError` with this code, from a promise, a list or a function. */
export async function expectRefusal(
  call: PromiseLike<unknown> | (() => unknown),
  code: string,
  message?: RegExp,
) {
  const settled = typeof call === 'function' ? Promise.resolve().then(call) : Promise.resolve(call);
  await expect(settled).rejects.toMatchObject({
    name: 'FavoritorError',
    code,
    ...(message && { message: expect.stringMatching(message) }),
  });
}
