import { misconfigured } from '../errors';
import { getOrCreate } from '../model/collections';
import type { Store } from '../model/store';
import { type Bind, type Fragment, fragment } from '../sql/statement';

const mappedNames = new WeakMap<Store, ReadonlySet<string>>();

/** The names of the columns and relations of all entities, since a find operator can be used on any of them. */
function mappedNamesOf(store: Store): ReadonlySet<string> {
  return getOrCreate(
    mappedNames,
    store,
    () =>
      new Set(
        store.dataSource.entityMetadatas.flatMap(({ columns, relations }) => [
          ...columns.flatMap(({ propertyName, databaseName }) => [propertyName, databaseName]),
          ...relations.map(({ propertyPath }) => propertyPath),
        ]),
      ),
  );
}

/** Matches a word where TypeORM would replace it. A quoted name is matched whole, so that its words are left alone. */
const QUOTED_OR_WORD = /"[^"]*"|(?<![^\s=(])\w+(?![^\s=),])/g;

/**
 * SQL for a query builder. In an update or a delete, TypeORM replaces each word that is also a property's name with
 * that column. If an entity has a property `uuid`, that would break `CAST(… AS uuid)`. TypeORM does not recognise a
 * word that has an empty comment right after it, so each such word gets one.
 */
export function builderSql(store: Store, write: (bind: Bind) => string): Fragment {
  const { text, parameters } = checkedFragment(store, write);
  return { text: protectWords(store, text), parameters };
}

export function checkedFragment(store: Store, write: (bind: Bind) => string): Fragment {
  if (store.nameClash) throw misconfigured(store.nameClash);
  return fragment(write);
}

export function protectWords(store: Store, sql: string): string {
  const names = mappedNamesOf(store);
  return sql.replace(QUOTED_OR_WORD, (word) => (names.has(word) ? `${word}/**/` : word));
}
