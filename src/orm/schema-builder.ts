import type { DataSource, EntityMetadata, Table } from 'typeorm';
import { Query } from 'typeorm/driver/Query';
import { withoutEscapes } from '../sql/quote';
import { wrapOnce } from './patch';
import { quotedPathOf } from './tables';

/** Statements to run around TypeORM's own, each list in the order that it runs. */
export interface Surrounding {
  before: string[];
  after: string[];
}

/** What the library adds to TypeORM's own schema work. */
export interface SchemaExtension {
  /** Whether an index on an entity's table is ours, so that TypeORM must leave it alone. */
  ownsIndex(name: string): boolean;
  /** Makes what TypeORM's part may depend on. Rejects if TypeORM must not go ahead. */
  prepare(): Promise<void>;
  /** Brings our objects up to date, once TypeORM has done its part. */
  complete(): Promise<void>;
  /**
   * For a migration: the statements that `prepare` and `complete` would run, those that undo them, and the paths of the
   * views that are gone by the time of TypeORM's own.
   */
  plan(): Promise<{ up: Surrounding; down: Surrounding; droppedViews: string[] }>;
}

/** Joins in `synchronize` (which calls `build`) and `migration:generate` (which calls `log`). */
export function extendSchemaBuilder(dataSource: DataSource, extension: SchemaExtension): void {
  wrapOnce(dataSource.driver, 'createSchemaBuilder', (create) => () => {
    const builder = create();
    hideOwnIndexes(builder as unknown as Differ, extension);
    wrapOnce(builder, 'build', (build) => async () => {
      await extension.prepare();
      await build();
      await extension.complete();
    });
    wrapOnce(builder, 'log', (log) => async () => {
      const { up, down, droppedViews } = await extension.plan();
      const formerViews = dataSource.entityMetadatas.filter((each) =>
        droppedViews.includes(quotedPathOf(each)),
      );
      hideFormerViews(builder as unknown as Differ, formerViews);
      const sql = await log();
      sql.upQueries = surround(sql.upQueries, up);
      // TypeORM keeps the down queries in reverse, and runs the last one first.
      sql.downQueries = surround(sql.downQueries.toReversed(), down).reverse();
      return sql;
    });
    return builder;
  });
}

/** The members of TypeORM's schema builder that compare the entities with the database. */
interface Differ {
  queryRunner: { loadedTables: Table[] };
  getTablePath(target: EntityMetadata | Table): string;
  /** The first of its comparisons. */
  dropOldViews(): Promise<void>;
  dropOldIndices(): Promise<void>;
}

/** TypeORM reads a view as a table. It would try to alter that, where the entity now needs a table made. */
function hideFormerViews(differ: Differ, entities: readonly EntityMetadata[]): void {
  const paths = entities.map((entity) => differ.getTablePath(entity));
  wrapOnce(differ, 'dropOldViews', (dropOldViews) => () => {
    // The builder holds the same array.
    const tables = differ.queryRunner.loadedTables;
    tables.splice(0, Infinity, ...tables.filter((table) => !paths.includes(differ.getTablePath(table))));
    return dropOldViews();
  });
}

/** TypeORM drops every index that no entity declares. Ours are taken out of the tables that it has read, just before. */
function hideOwnIndexes(differ: Differ, extension: SchemaExtension): void {
  wrapOnce(differ, 'dropOldIndices', (dropOldIndices) => () => {
    for (const table of differ.queryRunner.loadedTables)
      table.indices = table.indices.filter(({ name = '' }) => !extension.ownsIndex(name));
    return dropOldIndices();
  });
}

function surround(queries: Query[], { before, after }: Surrounding): Query[] {
  // Up to 0.3.28, TypeORM writes a statement into a template literal and escapes only its backticks.
  // A backslash or a `${` would change its meaning there, so the statement is spelled without them.
  const asQuery = (statement: string): Query => new Query(withoutEscapes(statement));
  return [...before.map(asQuery), ...queries, ...after.map(asQuery)];
}
