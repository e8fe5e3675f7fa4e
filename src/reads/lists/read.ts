import type { CallContext } from '../../model/store';
import type { Relations } from '../../orm/entities';
import type { EntityOf, Wanted } from '../load';
import { readMaybeShared } from './sharing';
import { type Entry, type Slice, type Stretch, stretchOf } from './source';
import {
  type CountOnWire,
  type Fields,
  hasOnePlan,
  type ListRow,
  type ListRowOnWire,
  readListRow,
  selectCounts,
  type Selection,
  selectSlice,
} from './statement';

/** How a list gets from the fields that it reads of a favorite to its item. */
export interface Items<OnWire, T> extends Fields {
  relations?: Relations;
  wantedIn: (fields: OnWire) => Wanted | undefined;
  itemOf: (fields: OnWire, context: CallContext, entityOf: EntityOf) => T | undefined;
}

/** A slice of each part, or of `onlyPart` alone. */
export async function readStretches<OnWire, T>(
  context: CallContext,
  whole: Selection,
  items: Items<OnWire, T>,
  slice: Slice,
  onlyPart: number | undefined,
): Promise<Stretch<T>[]> {
  const parts = onlyPart === undefined ? whole.parts : whole.parts.slice(onlyPart, onlyPart + 1);
  if (parts.length === 0) return [];
  const selection = { ...whole, parts };

  const { rows, entityOf } = await readMaybeShared(context, whole.reach !== 'anyones', {
    select: (bind) => selectSlice(context.store, selection, items, slice, bind),
    prepare: hasOnePlan(context.store, selection, slice),
    readRow: (answer: ListRowOnWire<OnWire>) => readListRow(answer),
    wantedIn: ({ fields }) => (fields === null ? [] : [items.wantedIn(fields)]),
    main: items.main,
    relations: items.relations,
  });

  const rowsByPart = parts.map((): ListRow<OnWire>[] => []);
  for (const row of rows) rowsByPart[row.part]?.push(row);
  return rowsByPart.map((ofPart) => {
    const entries = ofPart.map(({ position, fields }): Entry<T> => ({
      position,
      item: fields === null ? undefined : items.itemOf(fields, context, entityOf),
    }));
    const last = ofPart.at(-1);
    return last?.endsWindow ? { entries, readOnFrom: last.position } : stretchOf(entries, slice);
  });
}

/** The number of favorites in each part. */
export async function readCounts(context: CallContext, selection: Selection): Promise<number[]> {
  const counts = selection.parts.map(() => 0);
  if (counts.length === 0) return counts;
  const { rows } = await readMaybeShared(context, selection.reach !== 'anyones', {
    select: (bind) => selectCounts(context.store.names, selection, bind),
    // The best way to join a few favorites to their entities is not the best for many.
    prepare: false,
    readRow: ([part, count]: CountOnWire) => ({ part, count }),
    wantedIn: () => [],
  });
  for (const { part, count } of rows) counts[part] = count;
  return counts;
}
