export interface Statement {
  text: string;
  values: unknown[];
  /** Whether to prepare it. That pays if the same text is sent often, and one plan suits all its values. */
  prepare?: boolean;
}

/** Adds a value to the statement's parameters, and gives the placeholder that stands for it. */
export type Bind = (value: unknown) => string;

export function statement(write: (bind: Bind) => string): Statement {
  const values: unknown[] = [];
  const text = write((value) => {
    values.push(value);
    return `$${values.length}`;
  });
  return { text, values };
}

export interface Fragment {
  text: string;
  parameters: Record<string, unknown>;
}

let lastParameter = 0;

/**
 * SQL for a TypeORM query builder. Each parameter gets a name of its own, so that several fragments can share a query.
 * Write casts as `CAST(…)`: TypeORM would read the end of `::text` as the caller's parameter `:text`, if there is one.
 */
export function fragment(write: (bind: Bind) => string): Fragment {
  const parameters: Record<string, unknown> = {};
  const text = write((value) => {
    lastParameter += 1;
    const name = `favoritor_${lastParameter}`;
    parameters[name] = value;
    return `:${name}`;
  });
  return { text, parameters };
}

/** Drops the comment lines from SQL. If a tool later joined its lines, a `--` would swallow the code after it. */
export function withoutComments(sql: string): string {
  return sql.replace(/^ *-- .*\n/gm, '');
}

/** A stored function, in the parts that `CREATE FUNCTION` takes. */
export interface SqlFunction {
  name: string;
  parameters: string;
  header: string;
  body: string;
}
