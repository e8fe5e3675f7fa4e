export interface Statement {
  text: string;
  values: unknown[];
  /** Whether the text recurs often, and one plan suits all its values. */
  prepare?: boolean;
}

/** Turns a value into a placeholder. */
export type Bind = (value: unknown) => string;

export function statement(write: (bind: Bind) => string): Statement {
  const values: unknown[] = [];
  return { text: write((value) => `$${values.push(value)}`), values };
}

export interface Fragment {
  text: string;
  parameters: Record<string, unknown>;
}

let lastParameter = 0;

/**
 * SQL for a TypeORM query builder. Its parameters' names are unique, so that any number can share a query. It must
 * cast with CAST: in `::text`, TypeORM would find the caller's parameter `text`.
 */
export function fragment(write: (bind: Bind) => string): Fragment {
  const parameters: Record<string, unknown> = {};
  const text = write((value) => {
    const name = `favoritor_${++lastParameter}`;
    parameters[name] = value;
    return `:${name}`;
  });
  return { text, parameters };
}

/** Drops the lines of commentary from SQL: they are for readers of the source, and break when it is reformatted. */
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
