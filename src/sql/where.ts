import type { Bind } from './statement';

/** A caller's `where`, as TypeORM has written it. orm/where.ts makes one. */
export interface Where {
  /** A query of the keys of the rows that meet it, as `favoritor_key`. A key may come several times. */
  selectKeys: (bind: Bind) => string;
  /** Whether its SQL is the same for other values, which it is not with `In`. Only then is it worth preparing. */
  hasSteadyText: boolean;
  /** Equal for conditions with the same values. Missing if a value is of a kind that cannot be compared. */
  valuesKey?: string;
}

/** SQL for whether the row with this key meets the condition. The planner may start from either side. */
export function meets(where: Where, key: string, bind: Bind): string {
  return `${key} IN (${where.selectKeys(bind)})`;
}

/**
 * The same for a statement that walks through favorites until its page is full. It looks at each row by itself, so that
 * no plan reads the entity's whole table first.
 */
export function meetsOneByOne(where: Where, key: string, bind: Bind): string {
  return `EXISTS (SELECT FROM (${where.selectKeys(bind)}) favoritor_met WHERE favoritor_met.favoritor_key = ${key} OFFSET 0)`;
}
