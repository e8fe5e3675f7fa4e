// The part of the write function that keeps the rule `max`. It shares the variables that write.ts declares.
//
// Every write locks its favoritor's row, so nobody else can add a favorite between this count and the commit. Nor can
// the statement itself: it has at most one call of each favoritor in a scope with a limit (see `turnToAdd`).

import { prefersIndexBy } from '../conditions';
import { ANY_HAS_MAX_RULE, maxRuleFields, OF_PAIR, OPEN_REQUESTS, requestFields } from './write-request';

/** The outcome for a call that would put its favoritor above a `max`. */
export const OVER_MAX = 'over_max';

export const MAX_VARIABLES =
  'this_max_rule jsonb; wanted_ids text[]; held_ids text[]; rise_in_count bigint; favoritors_over_max text[];';

const EACH_REQUEST = requestFields('r');
const MAX_RULE = maxRuleFields('this_max_rule');

/** Before anything is written, it refuses each call that would raise its favoritor's number and end above a limit. */
export function refuseOverMax(table: string): string {
  return `
  IF requests @? ${ANY_HAS_MAX_RULE} THEN
    FOR this_favoritor_id, this_favoritable_type, this_scope, this_max_rule, wanted_ids IN
      SELECT ${EACH_REQUEST.favoritorId}, ${EACH_REQUEST.favoritableType}, ${EACH_REQUEST.scope}, ${EACH_REQUEST.maxRule}, array_agg(${EACH_REQUEST.favoritableId})
      FROM ${OPEN_REQUESTS} AND ${EACH_REQUEST.maxRule} IS NOT NULL GROUP BY 1, 2, 3, 4
    LOOP
      -- A pair gets no new favorite if it has a row in this scope, or a block in all.
      rise_in_count := 0;
      FOREACH this_favoritable_id IN ARRAY wanted_ids LOOP
        PERFORM FROM ${table} f WHERE ${OF_PAIR} AND f.scope IN (this_scope, '*');
        IF NOT FOUND THEN rise_in_count := rise_in_count + 1; END IF;
      END LOOP;
      CONTINUE WHEN rise_in_count = 0;
      ${readHeldIds(table)}
      -- setFavorites also removes some.
      IF bulk THEN
        rise_in_count := rise_in_count - (SELECT count(*) FROM (
          SELECT ${EACH_REQUEST.favoritableId} FROM ${OPEN_REQUESTS} AND ${EACH_REQUEST.action} = 'unfavorite'
          INTERSECT SELECT unnest(held_ids)) removed);
      END IF;
      CONTINUE WHEN rise_in_count <= 0 OR cardinality(held_ids) + rise_in_count <= ${MAX_RULE.max};

      RETURN QUERY SELECT this_favoritor_type, this_favoritor_id, this_favoritable_type, wanted_ids[1], this_scope,
        '${OVER_MAX}', 0, NULL::json;
      IF bulk THEN RETURN; END IF;
      favoritors_over_max := array_append(favoritors_over_max, this_favoritor_id);
    END LOOP;

    -- A call in several scopes is refused in all of them.
    FOR i IN 0 .. jsonb_array_length(requests) - 1 LOOP
      settled[i] := settled[i] OR ${requestFields('requests -> i').favoritorId} = ANY (favoritors_over_max);
    END LOOP;
  END IF;`;
}

/** Fills `held_ids` with what counts towards the limit. Where classes share a table, only its rows tell them apart. */
function readHeldIds(table: string): string {
  return `
      -- In the WHERE, the type would lead the planner to the primary key, and so through the favorites of all scopes.
      SELECT coalesce(array_agg(f.favoritable_id) FILTER (WHERE f.favoritable_type = this_favoritable_type), '{}')
        INTO held_ids FROM ${table} f
        WHERE ${prefersIndexBy('favoritor')('f')} AND f.favoritor_type = this_favoritor_type
          AND f.favoritor_id = this_favoritor_id AND f.scope = this_scope AND f.favorited;
      IF ${MAX_RULE.selectCounted} IS NOT NULL THEN
        EXECUTE ${MAX_RULE.selectCounted} INTO held_ids USING held_ids;
      END IF;`;
}
