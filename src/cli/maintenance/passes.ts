import { SIDES } from '../../model/side';
import type { Store } from '../../model/store';
import type { SchemaState } from '../../schema/state';
import type { Batch } from './finding';
import { examineOrphans } from './orphans';
import { examineCounters } from './scores';
import type { Session } from './session';
import { examineStamps } from './stamps';
import { findTargets } from './targets';

/** One walk through a table. It starts when its batches are asked for. */
export interface Pass {
  title: string;
  batches: AsyncGenerator<Batch>;
}

/** The walks that `doctor` and `repair` share. Orphans go first, so that the scores are counted without them. */
export function passesOver(store: Store, state: SchemaState, session: Session, repairing: boolean): Pass[] {
  const targets = findTargets(store, state);
  const { own } = targets;
  return [
    ...own.flatMap((target) =>
      SIDES.map((side) => ({
        title: `favorites ${side === 'favoritor' ? 'by' : 'of'} ${target.type}`,
        batches: examineOrphans(session, targets, target, side, repairing),
      })),
    ),
    ...own
      .filter(({ cached }) => cached.length > 0)
      .map((target) => ({
        title: `counters of ${target.type}`,
        batches: examineCounters(session, target, repairing),
      })),
    ...(state.tables.has(store.names.stamps) ? own : []).map((target) => ({
      title: `stamps of ${target.type}`,
      batches: examineStamps(session, target, repairing),
    })),
  ];
}
