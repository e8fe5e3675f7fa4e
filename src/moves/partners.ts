// A merge and a clear are about all the pairs of one row. This file locks that row and its partners, which are the
// entities at the other ends of those pairs.

import { opposite, type Side } from '../model/side';
import type { Row } from '../model/store';
import type { Condition } from '../sql/conditions';
import type { Bind } from '../sql/statement';
import type { Move } from './atomically';
import { keyFor } from './ids';
import { lockRows, type WantedRows } from './locks';
import { findTables, type FoundTable } from './tables';

/** The favorites of one row on one side. */
export interface OwnFavorites {
  side: Side;
  condition: Condition;
}

export interface Locked {
  /** The tables of the given rows and of the partners. */
  tables: FoundTable[];
  /** The types of the partners, by the side that the row itself takes. */
  partnerTypes: Record<Side, string[]>;
  /** The rows that had to be locked. Without partners there are none that a policy could withhold unnoticed. */
  needed: WantedRows[];
}

/** True for the favorites that have this very spelling of the row's id on `side`, even if the row is gone. */
export function storedUnder(side: Side, { table, id }: Row): Condition {
  return (f, bind) => `${f}.${side}_type = ${bind(table.type)} AND ${f}.${side}_id = ${bind(id)}`;
}

/**
 * Until the row itself is locked, it can get new partners. But the order of locks may put it after them. So the first
 * pass locks in that order all that it can see, and the second takes the few that have come meanwhile.
 */
export async function lockWithPartners(
  move: Move,
  rows: readonly Row[],
  favorites: readonly OwnFavorites[],
): Promise<Locked> {
  await lockVisible(move, rows, favorites);
  return lockVisible(move, rows, favorites);
}

async function lockVisible(
  move: Move,
  rows: readonly Row[],
  favorites: readonly OwnFavorites[],
): Promise<Locked> {
  const partnerTypes: Locked['partnerTypes'] = { favoritor: [], favoritable: [] };
  for (const own of favorites) partnerTypes[own.side] = await findPartnerTypes(move, own);
  const ofPartners = Object.values(partnerTypes).flat();
  const tables = await findTables(move, [...rows.map(({ table }) => table.type), ...ofPartners]);

  const wanted = tables.map((table): WantedRows => {
    const ids = rows.filter((row) => row.table.type === table.type).map(({ id }) => id);
    const sides = favorites.filter(({ side }) => partnerTypes[side].includes(table.type));
    return { table, keys: (bind) => selectKeys(move, table, ids, sides, bind) };
  });
  await lockRows(move, wanted);
  return { tables, partnerTypes, needed: ofPartners.length > 0 ? wanted : [] };
}

function findPartnerTypes(move: Move, { side, condition }: OwnFavorites): Promise<string[]> {
  return move.query(
    (bind) => `
SELECT to_json(type)::text AS answer FROM (
  SELECT DISTINCT f.${opposite(side)}_type AS type FROM ${move.store.names.table} f WHERE ${condition('f', bind)}) types`,
  );
}

function selectKeys(
  { store }: Move,
  table: FoundTable,
  ids: readonly string[],
  favorites: readonly OwnFavorites[],
  bind: Bind,
): string {
  const partners = favorites.map(
    ({ side, condition }) => `
  SELECT f.${opposite(side)}_id FROM ${store.names.table} f
  WHERE ${condition('f', bind)} AND f.${opposite(side)}_type = ${bind(table.type)}`,
  );
  const all = [`SELECT unnest(${bind(ids)}::text[])`, ...partners].join(' UNION ALL');
  return `SELECT ${keyFor(table, 'id')} AS key FROM (${all}) ids (id)`;
}
