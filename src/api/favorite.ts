import { IsBoolean, IsDate, IsObject, IsOptional, IsString, Matches, validateSync } from 'class-validator';
import {
  BeforeInsert,
  BeforeUpdate,
  Column,
  Entity,
  Generated,
  PrimaryColumn,
  type ValueTransformer,
} from 'typeorm';
import { complaints } from '../arguments/metadata';
import type { ListOptions, ManagerOptions } from '../arguments/option-types';
import { checkOptions } from '../arguments/options';
import { findContext } from '../connections/context';
import { invalidOption } from '../errors';
import type { Declared, FavoriteScope, StoredScope } from '../model/favorite-types';
import { NAME_PATTERN } from '../model/scope';
import { settings } from '../model/settings';
import type { Side } from '../model/side';
import { AS_OBJECT, nameTableLate, PORTABLE_JSON } from '../orm/columns';
import { onInitialize } from '../orm/life-cycle';
import type { FavoriteRow } from '../reads/favorite-rows';
import { loadStored } from '../reads/load';
import { attach } from '../setup/attach';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';
import { type FavoriteChain, startChain } from './favorite-chain';

const A_NAME = { message: '$property must be text of 1 to 100 characters' };

/** With `parseInt8`, or a type parser of the application's, pg gives a bigint as something other than text. */
const AS_TEXT: ValueTransformer = {
  from: (id: unknown) => (typeof id === 'number' || typeof id === 'bigint' ? String(id) : id),
  to: (id: unknown) => id,
};

/**
 * A row of the favorites table: a favorite, a block, or a favorite that a block hides. List it among the data
 * source's `entities`. Writing it through a repository bypasses rules, counters and events.
 *
 * The static methods list rows of every scope, blocked ones included unless narrowed, and chain.
 */
// The library makes this table itself, in schema/. TypeORM must not synchronize it, or it would interfere
// with partitions and indexes that it does not know of.
@Entity({ synchronize: false })
export class Favorite {
  /** A bigint. It breaks ties in the order of lists; the primary key is the five columns below. */
  @Column({ type: 'bigint', name: 'id', transformer: AS_TEXT })
  @Generated('increment')
  @IsOptional()
  @Matches(/^\d+$/)
  id!: string;

  /** The favoritor's class name, or its decorator's `type`. */
  @PrimaryColumn({ type: String, name: 'favoritor_type' })
  @Matches(NAME_PATTERN, A_NAME)
  favoritorType!: string;

  /** The favoritor's key, as text. */
  @PrimaryColumn({ type: String, name: 'favoritor_id' })
  @IsString()
  favoritorId!: string;

  /** The favoritable's class name, or its decorator's `type`. */
  @PrimaryColumn({ type: String, name: 'favoritable_type' })
  @Matches(NAME_PATTERN, A_NAME)
  favoritableType!: string;

  /** The favoritable's key, as text. */
  @PrimaryColumn({ type: String, name: 'favoritable_id' })
  @IsString()
  favoritableId!: string;

  /** `'*'` for a block in `ALL_SCOPES`. */
  @PrimaryColumn({ type: String, name: 'scope' })
  @Matches(NAME_PATTERN, A_NAME)
  scope!: StoredScope;

  /** Whether the row is a block, or is hidden by one. */
  @Column({ type: Boolean, name: 'blocked', default: false })
  @IsOptional()
  @IsBoolean()
  blocked!: boolean;

  /** What `favorite` was given as `metadata`. */
  @Column({ type: PORTABLE_JSON, name: 'metadata', nullable: true, transformer: AS_OBJECT })
  @IsOptional()
  @IsObject()
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- TypeORM's insert and update types reject `unknown` here.
  metadata!: Declared<'metadata', Record<string, any>> | null;

  /** When the favorite was made. Hiding and unhiding it leave this as it is. */
  @Column({ type: Date, name: 'created_at', default: () => 'now()' })
  @IsOptional()
  @IsDate()
  createdAt!: Date;

  /** When a method last changed the row. */
  @Column({ type: Date, name: 'updated_at', default: () => 'now()' })
  @IsOptional()
  @IsDate()
  updatedAt!: Date;

  /** On what `favorite` gives: true for the one call that added the favorite, and false on a repeat. It is not a column. */
  declare readonly isNew?: boolean;

  /** Every row. */
  static all(options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).all(options);
  }

  /** The rows that are neither a block nor hidden by one. */
  static unblocked(options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).unblocked(options);
  }

  /** The rows that are a block or are hidden by one. */
  static blocked(options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).blocked(options);
  }

  /** The rows of one favoritor. */
  static forFavoritor(favoritor: AnyFavoritor, options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).forFavoritor(favoritor, options);
  }

  /** The rows of one favoritable. */
  static forFavoritable(favoritable: AnyFavoritable, options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).forFavoritable(favoritable, options);
  }

  /** The rows of one scope. */
  static inScope(scope: FavoriteScope, options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).inScope(scope, options);
  }

  /** The rows made since then. Default: the last 14 days. */
  static recent(since?: Date, options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).recent(since, options);
  }

  /** Every row, newest first. */
  static descending(options?: ListOptions): FavoriteChain<Favorite> {
    return startChain(Favorite).descending(options);
  }

  /**
   * The favoritor; `null` if it is gone, soft-deleted or of a type that the data source lacks. Calls made together
   * share one query a type.
   */
  loadFavoritor<T extends object = Declared<'favoritor', AnyFavoritor>>(
    options?: ManagerOptions,
  ): Promise<T | null> {
    return loadSide<T>(this, 'favoritor', 'loadFavoritor', options);
  }

  /** The favoritable, as `loadFavoritor` gives the favoritor. */
  loadFavoritable<T extends object = Declared<'favoritable', AnyFavoritable>>(
    options?: ManagerOptions,
  ): Promise<T | null> {
    return loadSide<T>(this, 'favoritable', 'loadFavoritable', options);
  }

  /** @internal */
  @BeforeInsert()
  @BeforeUpdate()
  protected assertValid(): void {
    const errors = validateSync(this);
    if (errors.length > 0)
      throw invalidOption(`This Favorite cannot be saved: ${errors.flatMap(complaints).join('; ')}.`);
  }
}

/** `T` is the caller's word for what the row's type names. Nothing checks it. */
async function loadSide<T extends object>(
  favorite: FavoriteRow,
  side: Side,
  name: string,
  given: unknown,
): Promise<T | null> {
  const { manager } = checkOptions({ name, options: ['manager'] }, given);
  const context = findContext([favorite], manager);
  return loadStored(context, favorite[`${side}Type`], favorite[`${side}Id`]) as Promise<T | null>;
}

// `configureFavorites` runs after this module has loaded, so the table's name is only read at initialize().
nameTableLate(Favorite, () => settings.table);
onInitialize(Favorite, (dataSource) => attach(dataSource, Favorite));
