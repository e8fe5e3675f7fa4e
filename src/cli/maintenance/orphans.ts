import type { Side } from '../../model/side';
import type { SchemaNames } from '../../model/store';
import { type Statement, statement } from '../../sql/statement';
import { deleteOrphans } from './delete-orphans';
import { missingAmong } from './entity-rows';
import type { Batch, Finding } from './finding';
import { awaitShards, inBatch, type Select, type Session } from './session';
import type { Target, Targets } from './targets';

type IdCount = [id: string, favorites: number];

/** This walk reads an index alone, so it can take longer strides than the others. */
const STRIDE = 10;

/** Finds the favorites and blocks whose row on `side` is gone, and deletes them if `repairing`. */
export async function* examineOrphans(
  session: Session,
  { byType }: Targets,
  target: Target,
  side: Side,
  repairing: boolean,
): AsyncGenerator<Batch> {
  const { names, batchSize } = session;
  for (let after: string | undefined; ;) {
    const { page, suspects } = await inBatch(session, 'read', async (select) => {
      const found = await select<IdCount>(idsAfter(names, side, target.type, after, batchSize * STRIDE));
      return {
        page: found,
        suspects: await missingAmong(
          select,
          target,
          found.map(([id]) => id),
        ),
      };
    });
    if (page.length === 0) return;
    after = page.at(-1)?.[0];
    yield { rows: page.reduce((sum, [, favorites]) => sum + favorites, 0), findings: [] };

    if (suspects.length === 0) continue;
    if (repairing) yield* deleteOrphans(session, byType, { target, side, ids: suspects });
    else
      yield await inBatch(session, 'read', (select) => countOrphans(select, session, target, side, suspects));
  }
}

/** In full, since the walk may have seen only the first of a row's. */
async function countOrphans(
  select: Select,
  session: Session,
  target: Target,
  side: Side,
  ids: string[],
): Promise<Batch> {
  const { type } = target;
  const { table } = session.names;
  const missing = await missingAmong(select, target, ids);
  await awaitShards(session);
  const counted = await select<IdCount>(
    statement(
      (bind) => `SELECT json_build_array(${side}_id, count(*))::text AS answer FROM ${table}
WHERE ${side}_type = ${bind(type)} AND ${side}_id = ANY (${bind(missing)}::text[]) GROUP BY ${side}_id ORDER BY ${side}_id`,
    ),
  );
  return {
    rows: 0,
    findings: counted.map(([id, favorites]): Finding => ({ kind: 'orphans', type, id, favorites })),
  };
}

/** The ids in the next `limit` favorites. Going on after the last id leaps over the rest of a popular row's. */
function idsAfter(
  { table }: SchemaNames,
  side: Side,
  type: string,
  after: string | undefined,
  limit: number,
): Statement {
  return statement(
    (bind) => `SELECT json_build_array(id, count(*))::text AS answer FROM (
  SELECT ${side}_id AS id FROM ${table}
  WHERE ${side}_type = ${bind(type)}${after === undefined ? '' : ` AND ${side}_id > ${bind(after)}`}
  ORDER BY ${side}_id LIMIT ${bind(limit)}
) page GROUP BY id ORDER BY id`,
  );
}
