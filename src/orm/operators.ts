// Find operators whose SQL is the library's.

import { And, type FindOperator, InstanceChecker, QueryBuilder, Raw } from 'typeorm';
import type { Store } from '../model/store';
import type { Bind } from '../sql/statement';
import { checkedFragment, protectWords } from './builder-sql';
import { overrideOnce } from './patch';

/** Stands for a column while the SQL around it is protected, since TypeORM must still recognise its name. No name can hold a NUL. */
const COLUMN = '\0';

/** What a find operator's condition is written from. */
interface OperatorUse {
  /** Goes where the condition reads the column. */
  column: string;
  /** What TypeORM calls that column. */
  columnName: string;
  subquery: string;
  /** Whether it only tests rows that the statement finds in another way. */
  isFilter: boolean;
}

let isWritingFilters = false;

/** The operators whose SQL TypeORM asks for during `write` are filters. It has no way to pass that on to them. */
export function asFilters<T>(write: () => T): T {
  const before = isWritingFilters;
  isWritingFilters = true;
  try {
    return write();
  } finally {
    isWritingFilters = before;
  }
}

/** Its subquery is written at once, and its condition for each column that it is used on. */
export function builderOperator(
  store: Store,
  writeSubquery: (bind: Bind) => string,
  writeCondition: (use: OperatorUse) => string,
): FindOperator<unknown> {
  const { text: subquery, parameters } = checkedFragment(store, writeSubquery);
  return Raw((columnName) => {
    const condition = writeCondition({ column: COLUMN, columnName, subquery, isFilter: isWritingFilters });
    return protectWords(store, condition).replaceAll(COLUMN, () => columnName);
  }, parameters);
}

/** The operators that a column's condition requires all of: those under `And`, or else itself. */
export function requiredBy(condition: unknown): FindOperator<unknown>[] {
  if (!InstanceChecker.isFindOperator(condition)) return [];
  return condition.type === 'and' ? (condition.value as unknown[]).flatMap(requiredBy) : [condition];
}

interface ConditionWriter {
  getWherePredicateCondition: (this: unknown, column: string, condition: unknown) => unknown;
}

/**
 * Lets `merge` replace the operators under each `And`, since one cannot see the others. It gives `undefined` to leave
 * them alone. Only the first function that is given counts.
 */
export function mergeUnderAnd(
  merge: (operators: FindOperator<unknown>[]) => FindOperator<unknown>[] | undefined,
): void {
  overrideOnce(
    QueryBuilder.prototype as unknown as ConditionWriter,
    'getWherePredicateCondition',
    (write) =>
      function (column, condition) {
        const operators = requiredBy(condition);
        const merged = operators.length > 1 ? merge(operators) : undefined;
        return write.call(this, column, merged ? And(...merged) : condition);
      },
  );
}
