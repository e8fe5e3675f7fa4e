import type { CallContext } from '../../model/store';
import type { Items } from './items';
import { readAlone, readWithOthers } from './sharing';
import { type Entry, type Slice, type Stretch, stretchOf } from './source';
import {
  type CountRow,
  hasOnePlan,
  type ListRow,
  positionOf,
  selectCounts,
  type Selection,
  selectSlice,
} from './statement';

/** Only an owner's lists share a statement. The plan of any other depends on its values. */
function readerOf({ plan }: Selection): typeof readAlone {
  return plan.reach === 'anyones' ? readAlone : readWithOthers;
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
  const all = selection.plan.parts;
  const parts = onlyPart === undefined ? all : all.slice(onlyPart, onlyPart + 1);
  if (parts.length === 0) return [];

  const { rows, entityOf } = await readerOf(selection)<ListRow & Row>(context, {
    select: (bind) => selectSlice(store, selection, parts, columns, slice, bind),
    prepare: hasOnePlan(store, selection, slice),
    main,
    relations,
    otherIn,
  });

  const entriesByPart = parts.map((): Entry<T>[] => []);
  for (const row of rows) {
    const item = row.listed === 'false' ? undefined : itemOf(row, entityOf, context);
    entriesByPart[Number(row.part ?? 0)]?.push({ position: positionOf(row), item });
  }
  const last = rows.at(-1);
  return entriesByPart.map((entries) =>
    last?.ends_window === 'true' ? { entries, readOnFrom: positionOf(last) } : stretchOf(entries, slice),
  );
}

/** The number of favorites in each part. */
export async function readCounts(context: CallContext, selection: Selection): Promise<number[]> {
  const counts = selection.plan.parts.map(() => 0);
  if (counts.length === 0) return counts;
  const { rows } = await readerOf(selection)<CountRow>(context, {
    select: (bind) => selectCounts(context.store.names, selection, bind),
    // The best way to join a few favorites to their entities is not the best for many.
    prepare: false,
  });
  for (const { part, count } of rows) counts[Number(part)] = Number(count);
  return counts;
}
