import { quoteText } from './quote';

export interface Statement {
  text: string;
  values: unknown[];
  /** Whether to prepare it. That pays if the same text is sent often, and one plan suits all its values. */
  prepare?: boolean;
  /** Whether callers can make texts of its kind without end, as with `relations`. Only so many are prepared. */
  hasManyForms?: boolean;
  /** If TypeORM wrote a part of it for the application, such as an entity's query, no such part begins before this index. */
  entityQueryAt?: number;
}

/** Adds a value to the statement's parameters, and gives the placeholder that stands for it. */
export interface Bind {
  (value: unknown): string;
  /**
   * For text that is the same at every call, such as a type name. In a statement of ours it becomes a literal, since
   * the plan of a prepared statement can only use a partial index if it sees the value.
   */
  constant: (text: string) => string;
  /** For a value whose type PostgreSQL must infer. Callers can only share the statement if they have it in common. */
  common: (value: unknown) => string;
}

/** `earlierValues` are those of SQL from elsewhere that `write` includes, and whose placeholders start at `$1`. */
export function statement(write: (bind: Bind) => string, earlierValues: readonly unknown[] = []): Statement {
  const values = [...earlierValues];
  const bind = (value: unknown): string => `$${values.push(value)}`;
  bind.constant = quoteText;
  bind.common = bind;
  return { text: write(bind), values };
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
  const bind = (value: unknown): string => {
    lastParameter += 1;
    const name = `favoritor_${lastParameter}`;
    parameters[name] = value;
    return `:${name}`;
  };
  // A literal is quicker than a parameter. But TypeORM looks for parameters and properties inside it, so it must be plain.
  bind.constant = (text: string): string => (/^[\w-]+$/.test(text) ? quoteText(text) : bind(text));
  bind.common = bind;
  return { text: write(bind), parameters };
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
