// The indexes have just been built, so they are as small as after a REINDEX.
import type { DataSource } from 'typeorm';
import type { Job } from '../jobs';
import { figure, report } from '../report';
import type { Site } from './site';

interface Storage {
  rows: number;
  tableBytes: number;
  indexes: { name: string; bytes: number; isOnExpression: boolean }[];
}

export const BYTES_JOBS: Job<Site>[] = [
  {
    name: 'bytes a favorite',
    async run(name, { own: { dataSource } }) {
      report(name, `ours ${describeBytesPerRow(await storageOf(dataSource, 'favorites'))}`);
      report('', `own table ${describeBytesPerRow(await storageOf(dataSource, 'own.likes'))}`);
    },
  },
  {
    name: "bytes a post in rankBy's index",
    async run(name, { own: { dataSource } }) {
      const ours = await storageOf(dataSource, 'posts');
      const own = await storageOf(dataSource, 'own.posts');
      const ourIndex = ours.indexes.find((index) => index.isOnExpression);
      const ownIndex = own.indexes.find((index) => index.name === 'posts_by_likes');
      if (!ourIndex || !ownIndex) throw new Error('One side has no index for its ranking.');
      const describe = (bytes: number): string =>
        `${figure(bytes / ours.rows)}, ${figure(bytes / 1e6)} MB in all`;
      report(name, `ours ${describe(ourIndex.bytes)}; own table ${describe(ownIndex.bytes)}`);
    },
  },
];

function describeBytesPerRow({ rows, tableBytes, indexes }: Storage): string {
  const total = indexes.reduce((sum, { bytes }) => sum + bytes, tableBytes);
  const shares = indexes.map(({ name, bytes }) => `${name} ${Math.round(bytes / rows)}`);
  return `${Math.round(total / rows)}: rows ${Math.round(tableBytes / rows)}, ${shares.join(', ')}`;
}

async function storageOf(dataSource: DataSource, table: string): Promise<Storage> {
  const [{ rows, bytes }] = await dataSource.query(
    `SELECT count(*)::int AS rows, pg_table_size($1)::float8 AS bytes FROM ${table}`,
    [table],
  );
  const indexes = await dataSource.query(
    `SELECT relname AS name, pg_relation_size(oid)::float8 AS bytes, indexprs IS NOT NULL AS "isOnExpression"
    FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = $1::regclass ORDER BY bytes DESC`,
    [table],
  );
  return { rows, tableBytes: bytes, indexes };
}
