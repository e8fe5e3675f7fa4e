import type { DataSource } from 'typeorm';
import { Query } from 'typeorm/driver/Query';
import { wrapOnce } from './hook';

/** What the library adds to TypeORM's own schema work. */
export interface SchemaExtension {
  /** Rejects if TypeORM must not go ahead. */
  check(): Promise<void>;
  /** Brings our objects up to date, once TypeORM has done its part. */
  apply(): Promise<void>;
  /** The same as statements: `up` follows TypeORM's; `down` undoes it before TypeORM's are undone, `last` after. */
  plan(): Promise<{ up: string[]; down: string[]; last: string[] }>;
}

/** Joins in `synchronize` (which calls `build`) and `migration:generate` (which calls `log`). */
export function extendSchemaBuilder(dataSource: DataSource, extension: SchemaExtension): void {
  wrapOnce(dataSource.driver, 'createSchemaBuilder', (create) => () => {
    const builder = create();
    wrapOnce(builder, 'build', (build) => async () => {
      await extension.check();
      await build();
      await extension.apply();
    });
    wrapOnce(builder, 'log', (log) => async () => {
      const { up, down, last } = await extension.plan();
      const sql = await log();
      sql.upQueries.push(...asQueries(up));
      // TypeORM runs these from the end.
      sql.downQueries = [...asQueries(last).reverse(), ...sql.downQueries, ...asQueries(down).reverse()];
      return sql;
    });
    return builder;
  });
}

function asQueries(statements: string[]): Query[] {
  return statements.map((statement) => new Query(statement));
}
