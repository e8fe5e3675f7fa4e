import type { EntityModel } from '../../model/store';
import {
  allOf,
  type Condition,
  inScopes,
  isBlocked,
  madeSince,
  mayUseTimeIndex,
  ofTypes,
} from '../../sql/conditions';

// What both rankings agree on: where a score comes from, and which favorites count towards it.

/** The rows that are ranked, and the time from which their favorites count. */
export interface Candidates {
  model: EntityModel;
  since?: Date;
}

/** The counter column holds the counts of all time, so a ranking with `since` has to count the favorites. */
export function canUseCache({ model, since }: Candidates): boolean {
  return since === undefined && model.table.cached.includes('favoritable');
}

export function isCounted({ model, since }: Candidates, scopes: readonly string[]): Condition {
  return allOf([
    ofTypes('favoritable', [model.table.type]),
    inScopes(scopes),
    isBlocked(false),
    ...(since ? [madeSince(since), mayUseTimeIndex] : []),
  ]);
}
