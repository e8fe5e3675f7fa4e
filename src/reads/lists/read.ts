import type { CallContext, Store } from '../../model/store';
import { hasFew, type Links, selectCommon } from '../../sql/links';
import type { Bind } from '../../sql/statement';
import { modelsOn } from '../load';
import type { Items } from './items';
import type { ListPlan } from './plans';
import { readAlone, readWithOthers } from './sharing';
import { type Entry, type Slice, type Stretch, stretchOf } from './source';
import {
  type CountRow,
  listColumns,
  type ListRow,
  positionOf,
  selectPartCounts,
  type Selection,
  selectSlice,
  type Shape,
} from './statement';

/** Only an owner's lists share a statement. The plan of any other depends on its values. */
function readerOf({ plan }: Selection): typeof readAlone {
  return plan.reach === 'anyones' ? readAlone : readWithOthers;
}

/**
 * Reads a selection whose entities must have these links. If those are few, the list looks each of them up. It would
 * otherwise walk through all its favorites to find that none is among them.
 */
export function withLinks<T>(
  context: CallContext,
  selection: Selection,
  links: readonly Links[],
  read: (selection: Selection) => Promise<T>,
): Promise<T> {
  if (links.length === 0) return read(selection);
  const select = (bind: Bind): string => `SELECT WHERE ${hasFew(selectCommon(context.store, links, bind))}`;
  return readWithOthers(context, { select, prepare: false }).then(({ rows }) =>
    read({ ...selection, linked: { links, areFew: rows.length > 0 } }),
  );
}

/** A slice of each part, or of `onlyPart` alone. */
export async function readStretches<Row, T>(
  context: CallContext,
  selection: Selection,
  { columns, main, relations, otherIn, itemOf }: Items<Row, T>,
  slice: Slice,
  onlyPart: number | undefined,
): Promise<Stretch<T>[]> {
  const { store } = context;
  const { plan } = selection;
  const parts = onlyPart === undefined ? plan.parts : plan.parts.slice(onlyPart, onlyPart + 1);
  if (parts.length === 0) return [];

  const isReadingOn = onlyPart !== undefined;
  // Each further window would read the links again.
  const shape = selection.linked ? 'plain' : shapeFor(store, plan, slice, isReadingOn);
  const request = { store, selection, shape, parts, columns, slice, isReadingOn };
  const read = isReadingOn ? readAlone : readerOf(selection);
  const { rows, entityOf } = await read<ListRow & Row>(context, {
    select: (bind) => selectSlice(request, bind),
    prepare: shape !== 'plain',
    where: selection.where,
    main,
    relations,
    otherColumns: listColumns(request),
    otherIn,
  });

  const rowsByPart = parts.map((): (ListRow & Row)[] => []);
  for (const row of rows) rowsByPart[Number(row.part ?? 0)]?.push(row);
  return rowsByPart.map((ofPart) => {
    const entries = ofPart.map((row): Entry<T> => ({
      position: positionOf(row),
      item: row.is_last_listed === 'false' ? undefined : itemOf(row, entityOf, context),
    }));
    const last = ofPart.at(-1);
    return last?.is_last_listed ? { entries, readOnFrom: positionOf(last) } : stretchOf(entries, slice);
  });
}

function shapeFor(
  store: Store,
  { reach, side, only }: ListPlan,
  { limit }: Slice,
  isReadingOn: boolean,
): Shape {
  if (store.isOnCitus || reach === 'ofOwner' || reach === 'anyones') return 'plain';
  if (reach !== 'oneScope') return limit === undefined ? 'plain' : reach;
  if (only === undefined || modelsOn(store, side).length === 1) return 'alongIndex';
  // A class that is rare overall may still fill this scope, as users do in 'follow'. A window finds that out. If it does
  // not, only a plan that is made for this owner can tell whether to walk on, or to sort its favorites of that class.
  return limit === undefined || isReadingOn ? 'plain' : 'window';
}

/** The number of favorites in each part. */
export async function countParts(context: CallContext, selection: Selection): Promise<number[]> {
  const counts = selection.plan.parts.map(() => 0);
  if (counts.length === 0) return counts;
  const { rows } = await readerOf(selection)<CountRow>(context, {
    select: (bind) => selectPartCounts(context.store, selection, bind),
    // The best way to join a few favorites to their entities is not the best for many.
    prepare: false,
    where: selection.where,
  });
  for (const { part, count } of rows) counts[Number(part)] = Number(count);
  return counts;
}
