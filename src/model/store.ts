import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Declaration, EntityClass } from './declarations';
import type { KeyType } from './keys';
import type { Side } from './side';
import type { Weights } from './weights';

/** The names of the library's own database objects, quoted for SQL unless said otherwise. */
export interface SchemaNames {
  /** Not quoted. Without one, the search path finds the objects. */
  schema: string | undefined;
  /** Not quoted or qualified. */
  tableName: string;
  table: string;
  stamps: string;
  writeFunction: string;
  countFunction: string;
  forgetFunction: string;
  pathFunction: string;
  /** Not quoted: the `LISTEN` channel. */
  channel: string;
  /** Not quoted or qualified: the name of an object that belongs to the table, such as an index. */
  derive: (suffix: string) => string;
}

export interface FoundKey {
  /** As PostgreSQL names it. */
  columnType: string;
  /** Whether its collation takes different texts for equal. */
  hasManySpellings: boolean;
}

/** A column of the application's that is kept equal to a score. */
export interface CountColumn {
  /** Not quoted. */
  name: string;
  /** As PostgreSQL names it. */
  type: string;
  side: Side;
  weights: Weights;
}

/** A count column as one class maps it. */
export interface CountProperty extends CountColumn {
  /** Gives an instance the value that it would have if it were loaded with that count. */
  show(entity: object, count: number): void;
}

/** A class with `@FavoritesView()`. */
export interface ViewModel {
  /** The class's name. */
  name: string;
  /** Quoted, and qualified if the entity has a schema. */
  path: string;
  /** The parts of `path`, not quoted. */
  schema: string | undefined;
  tableName: string;
  ends: Record<Side, ViewEnd>;
  /** Missing if it holds every scope. */
  scopes?: readonly string[];
  /** The SQL of each column, by its name, which is not quoted. */
  columns: ReadonlyMap<string, string>;
}

/** The class that one of a view's two relations points to. */
export interface ViewEnd {
  model: EntityModel;
  /** SQL for a favorite's id on that side, as a key of that class. */
  key: string;
}

/** A table whose rows take part in favorites. Under single-table inheritance, several classes share one. */
export interface EntityTable {
  /** The name stored in the favorites table. */
  type: string;
  /** Whether `type` is the class's name, which a bundler may change, rather than the decorator's option. */
  isNamedByClass: boolean;
  /** Its place in the order that every writer locks tables in: by type name, byte for byte. */
  lockOrder: number;
  /** Quoted, and qualified if the entity has a schema. */
  path: string;
  /** The quoted primary key column. */
  key: string;
  /** The path of its property. */
  keyProperty: string;
  keyType: KeyType;
  /** What the database says of that column, once it has been asked. */
  foundKey?: FoundKey;
  /** The quoted soft-delete column. */
  deletedAt?: string;
  /** The quoted column that names each row's class. */
  discriminator?: string;
  /** The sides that have counter columns. */
  cached: readonly Side[];
  /** The rankings that have an index. */
  rankBy: readonly Weights[];
  countColumns: readonly CountColumn[];
  /** The class that loads any row of the table. */
  root: EntityClass;
  /** Whether a row's class, and so its rules, can only be known by loading it. */
  hasRulesBySubclass: boolean;
  /** The key's value on an entity. */
  readId(entity: object): unknown;
  /** That value as the column holds it, after the column's transformers. */
  storedId(id: unknown): unknown;
}

/** A class as one data source maps it. */
export interface EntityModel {
  target: EntityClass;
  table: EntityTable;
  rules: Declaration;
  /** Those of the table's that it has a property for. */
  countProperties: readonly CountProperty[];
  /** The discriminator values of its rows, if it covers only a part of the table. */
  discriminatorValues?: readonly string[];
}

/** The rule `max` in one scope. */
export interface MaxRule {
  scope: string;
  max: number;
  table: EntityTable;
  /** The classes whose entities count towards it: all in the table that have the rule from the same decorator. */
  models: readonly EntityModel[];
  /** The table's other classes. */
  otherModels: readonly EntityModel[];
}

/** All that the library knows of one initialised data source. */
export interface Store {
  /** Unique among all processes. It is sent with each broadcast change, so that the store can skip its own. */
  id: string;
  dataSource: DataSource;
  names: SchemaNames;
  /** Equal for data sources that reach the same tables. */
  database: string;
  favorite: EntityMetadata;
  models: ReadonlyMap<unknown, EntityModel>;
  /** The entity classes that inherit a decorator and cannot take part, each with the reason. */
  leftOut: ReadonlyMap<unknown, string>;
  tables: ReadonlyMap<string, EntityTable>;
  maxRules: readonly MaxRule[];
  views: readonly ViewModel[];
  /** Whether the entities have been compared with a migrated database, and agree with it. */
  isConfirmed: boolean;
  /** Whether the server has Citus, which cannot run a query of favorites for each row of another query. */
  isOnCitus: boolean;
  /** Why calls are refused, while a class has another name than its favorites are stored under. */
  nameClash?: string;
}

/** One row of an entity's table. */
export interface Row {
  table: EntityTable;
  /** In its stored spelling. */
  id: string;
}

/** An argument that stands for a row. `entity` is the instance, unless the caller gave a `ref`. */
export interface GivenRow extends Row {
  model: EntityModel;
  entity?: object;
}

export type Pair = Record<Side, GivenRow>;

/** Where a call runs. With a `manager`, on that manager's own connection; else on the pool, batched. */
export interface CallContext {
  store: Store;
  manager?: EntityManager;
  /** A wrapper of the store's data source, whose runners set a tenant. Only its own calls may share a statement. */
  wrapper?: DataSource;
  /** The transaction or savepoint in which the call was made. Its writes are committed or rolled back with that. */
  level?: TransactionLevel;
  /** Set if an `allow` rule made the call. It stands for that run of the rule. */
  rule?: object;
}

/** A key for maps of rows. No type or id can hold a NUL, so two rows of a store never get the same one. */
export function rowKey(type: string, id: string): string {
  return `${type}\0${id}`;
}

export function isSameRow(a: Row, b: Row): boolean {
  return a.table === b.table && a.id === b.id;
}

/** What one rollback would undo: a whole transaction, or its part after a savepoint. Levels nest as savepoints do. */
export interface TransactionLevel {
  /** The `Transaction` of src/connections, which explains these methods. */
  transaction: {
    canStillWriteIn(level: TransactionLevel): boolean;
    afterCommit(level: TransactionLevel, callback: () => void): void;
  };
  /** The savepoint that began this level, and the level that it was set in. A whole transaction has neither. */
  savepoint?: string;
  parent?: TransactionLevel;
  /** Whether this very level was rolled back. Its writes are also gone if a level around it was. */
  isRolledBack: boolean;
}
