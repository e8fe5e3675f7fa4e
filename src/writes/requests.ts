import { SIDES, type Side } from '../model/side';
import { type Pair, type Row, rowKey, type SchemaNames } from '../model/store';
import type { Action } from '../sql/functions/write';
import type { Statement } from '../sql/statement';
import { type Locking, type Part, type WriteShape, writeStatement } from './statement';

export interface WriteRequest extends Pair {
  action: Action;
  scope: string;
  /** Scopes that adding this favorite withdraws the pair from. */
  rivals?: readonly string[];
  /** JSON text: a favorite's metadata, or the ids to `expect`. */
  data?: string;
}

export interface Write {
  /** All with favoritors of one table. */
  requests: readonly WriteRequest[];
  bulk: boolean;
  locking: Locking;
  /** A row to wait for before any other is locked. */
  first?: Row;
  /** Where to announce the changes, and in whose name. */
  broadcast?: { channel: string; sender: string };
}

interface Involvement extends Part {
  sides: Side[];
  ids: Set<string>;
}

const texts = new WeakMap<SchemaNames, Map<string, string>>();

/** The statement for a write, with its values. */
export function write(names: SchemaNames, { requests, bulk, locking, first, broadcast }: Write): Statement {
  const parts = partsOf(requests);
  const values: unknown[] = [
    `[${(bulk ? distinct(requests) : requests).map(requestJson).join()}]`,
    ...parts.map(({ ids, single }) => (single ? [...ids][0] : [...ids])),
  ];
  if (first) values.push(first.id);
  if (broadcast) values.push(broadcast.channel, broadcast.sender);

  const shape: WriteShape = {
    parts,
    bulk,
    locking,
    first: first?.table,
    broadcast: broadcast !== undefined,
  };
  // A bulk call is planned for the tables as they now are, and may mix any set of them.
  return bulk
    ? { text: writeStatement(names, shape), values }
    : { text: keptText(names, shape), values, prepare: true };
}

function keptText(names: SchemaNames, shape: WriteShape): string {
  const kept = texts.get(names) ?? new Map<string, string>();
  let key = `${shape.locking}\0${shape.first?.type ?? ''}\0${shape.broadcast}`;
  for (const { table, sides, single } of shape.parts) key += `\0${table.rank} ${sides.join()} ${single}`;
  let text = kept.get(key);
  if (text === undefined) texts.set(names, kept.set(key, (text = writeStatement(names, shape))));
  return text;
}

function partsOf(requests: readonly WriteRequest[]): Involvement[] {
  const parts: Involvement[] = [];
  for (const side of SIDES) {
    for (const request of requests) {
      if (request.action === 'expect' && side === 'favoritable') continue;
      const { table, id } = request[side];
      let entry = parts.find((known) => known.table === table);
      if (!entry) parts.push((entry = { table, sides: [], single: true, ids: new Set() }));
      if (!entry.sides.includes(side)) entry.sides.push(side);
      entry.single = entry.ids.add(id).size === 1;
    }
  }
  return parts.sort((a, b) => a.table.rank - b.table.rank);
}

/** The write function adds its rows last, so it must not meet a pair twice. */
function distinct(requests: readonly WriteRequest[]): WriteRequest[] {
  const seen = new Set<string>();
  return requests.filter(
    ({ action, favoritable: { table, id } }) =>
      action === 'expect' || seen.size < seen.add(rowKey(table.type, id)).size,
  );
}

function requestJson({ action, favoritor, favoritable, scope, rivals, data }: WriteRequest): string {
  const json = JSON.stringify([action, favoritor.id, favoritable.table.type, favoritable.id, scope, rivals]);
  return data === undefined ? json : `${json.slice(0, -1)},${data}]`;
}
