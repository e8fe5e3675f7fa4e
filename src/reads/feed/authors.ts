import type { CallOptions } from '../../arguments/options';
import { type FavoritorError, misuse, show } from '../../errors';
import { keyTypeOf } from '../../model/keys';
import type { EntityModel, EntityTable, GivenRow, Store } from '../../model/store';
import { findColumn } from '../../orm/entities';
import { findReferences } from '../../orm/references';

/** The columns that say who wrote each row of the listed table, and when. All are quoted. */
export interface Authorship {
  author: string;
  postedAt: string;
  /** The authors' table, and its column that `author` points to. That is usually its key. */
  authors: EntityTable;
  referenced: string;
}

/** Checks a feed's options about writing, and finds the columns and the table that they stand for. */
export function authorshipOf(
  store: Store,
  me: GivenRow,
  model: EntityModel,
  { author, postedAt, writtenOnly, scope }: CallOptions,
): Authorship | undefined {
  if (writtenOnly && scope !== undefined)
    throw misuse('favoritesFeed takes "scope" or "writtenOnly", not both: the latter reads no favorites.');
  if (writtenOnly && (author === undefined || postedAt === undefined))
    throw misuse('The option "writtenOnly" of favoritesFeed needs "author" and "postedAt".');
  if (author === undefined && postedAt === undefined) return undefined;
  if (author === undefined || postedAt === undefined) {
    throw misuse('favoritesFeed takes the options "author" and "postedAt" together, or neither.');
  }
  const wrongColumn = (option: string, property: string, holding: string): FavoritorError =>
    misuse(
      `The option "${option}" must name a column of ${model.target.name} that holds ${holding}, and ${show(property)} does not.`,
    );

  const authorColumn = findColumn(store.dataSource, model, author);
  if (!authorColumn) throw wrongColumn('author', author, `the id of a ${me.model.target.name}`);
  const { authors, referenced } = authorsOf(store, me, model, author);
  if (
    referenced === authors.key &&
    keyTypeOf(authorColumn.type, undefined)?.family !== authors.keyType.family
  )
    throw wrongColumn('author', author, `the id of a ${authors.root.name}`);

  const timeColumn = findColumn(store.dataSource, model, postedAt);
  if (!timeColumn || !/^(date$|timestamp)/.test(timeColumn.type))
    throw wrongColumn('postedAt', postedAt, 'a date or time');
  return { author: authorColumn.name, postedAt: timeColumn.name, authors, referenced };
}

/**
 * Finds the authors' table. A relation or a foreign key says which it is. A column that has neither is taken to
 * hold ids of the receiver's class, and so is one that points to several classes, the receiver's among them.
 */
function authorsOf(
  store: Store,
  me: GivenRow,
  model: EntityModel,
  property: string,
): { authors: EntityTable; referenced: string } {
  const references = findReferences(store, model, property, me.table);
  const chosen = references.find(({ table }) => table === me.table) ?? references[0];
  if (!chosen) return { authors: me.table, referenced: me.table.key };

  const path = `${model.target.name}.${property}`;
  if (chosen.table !== me.table && references.some(({ table }) => table !== chosen.table)) {
    throw misuse(`${path} holds ids of several classes. Give the option "author" one of its relations.`);
  }
  if (!chosen.table) {
    throw misuse(
      `The option "author" names ${path}, which points to a ${chosen.className}, and nobody can follow one. ` +
        `Add @Favoritable() to ${chosen.className}, or name another property.`,
    );
  }
  return { authors: chosen.table, referenced: chosen.column };
}
