import type { EntityTable } from '../model/store';
import { type Weights, weightsKey } from '../model/weights';
import type { MappedTable } from '../orm/tables';
import { digest, fitted, quoteName, quotePath, quoteText, requoted } from '../sql/quote';
import { cachedScore } from '../sql/counters';
import { RANK_INDEX_NAME } from './objects';
import type { RankIndexState, SchemaState } from './state';
import type { PlannedTable, Step } from './step';

// The indexes of `rankBy`, which lie on the entity's own table. Each is recognised by the digest of its weights in its
// name, since the way that PostgreSQL prints an expression is hard to predict. The rest of the name may be anything, so
// an index still counts after its table has been renamed.

function digestOf(weights: Weights): string {
  return digest(weightsKey(weights));
}

function serves({ name }: RankIndexState, weights: Weights): boolean {
  return RANK_INDEX_NAME.exec(name)?.[1] === digestOf(weights);
}

/** Builds an index for each entry that has no valid one. These steps must follow those that add the counters. */
export function rankIndexSteps({ mapped, stored }: PlannedTable, state: SchemaState): Step[] {
  const { decorated, path } = mapped;
  if (!decorated) return [];

  return decorated.rankBy.flatMap((weights): Step[] => {
    const candidates = stored?.rankIndexes.filter((index) => serves(index, weights)) ?? [];
    if (candidates.some(({ isValid }) => isValid)) return [];
    const subject = `The index on ${path} for rankBy ${JSON.stringify(Object.fromEntries(weights))}`;
    const [invalid] = candidates;
    const name = invalid?.name ?? freeName(mapped, weights, state);
    const create = createIndex(mapped, name, definitionOf(decorated, weights));
    const drop = dropIndex(mapped, name);
    // A concurrent build that fails leaves an invalid index, which no query uses. Reverting has no reason to want it back.
    const locks: Step['locks'] = [{ path, stops: invalid ? 'all' : 'writes' }];
    if (invalid) return [{ problem: `${subject} is invalid.`, up: [drop, create], down: [], locks }];
    return [{ problem: `${subject} is missing.`, up: [create], down: [drop], locks }];
  });
}

/**
 * Drops the indexes that no entry asks for. These steps must come before the counters are dropped, by us or by TypeORM,
 * so that reverting has the column again when it rebuilds them.
 */
export function retiredRankIndexSteps({ mapped, stored }: PlannedTable): Step[] {
  const wanted = mapped.decorated?.rankBy ?? [];
  const retired = stored?.rankIndexes.filter((index) => !wanted.some((weights) => serves(index, weights)));
  return (retired ?? []).map(({ name, score, key }) => ({
    problem: `The index ${quoteName(name)} on ${mapped.path} serves no entry of rankBy.`,
    up: [dropIndex(mapped, name)],
    down: [createIndex(mapped, name, { score: requoted(score), key })],
    locks: [{ path: mapped.path, stops: 'all' }],
    precedesOrm: true,
  }));
}

type Definition = Pick<RankIndexState, 'score' | 'key'>;

function definitionOf({ key }: EntityTable, weights: Weights): Definition {
  return { score: cachedScore(weights, quoteText), key };
}

/** `IF NOT EXISTS` lets the migration pass on a database where the index was built beforehand, concurrently. */
function createIndex({ path }: MappedTable, name: string, { score, key }: Definition): string {
  return `CREATE INDEX IF NOT EXISTS ${quoteName(name)} ON ${path} ((${score}) DESC, ${key})`;
}

function dropIndex({ schema }: MappedTable, name: string): string {
  return `DROP INDEX IF EXISTS ${quotePath(schema, name)}`;
}

/** A table that was renamed to make way for this one may still have an index of the usual name. */
function freeName({ schema, tableName }: MappedTable, weights: Weights, state: SchemaState): string {
  const suffix = `favorites_rank_${digestOf(weights)}`;
  let name = fitted(tableName, suffix);
  for (let n = 2; state.rankIndexPaths.has(quotePath(schema, name)); n++)
    name = fitted(`${tableName}_${n}`, suffix);
  return name;
}
