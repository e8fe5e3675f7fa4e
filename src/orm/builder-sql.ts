import { misconfigured } from '../errors';
import type { Store } from '../model/store';
import { type Bind, type Fragment, fragment } from '../sql/statement';

const mappedNames = new WeakMap<Store, ReadonlySet<string>>();

/** The names of every entity's columns and relations: our SQL can end up in a statement on any of them. */
function mappedNamesOf(store: Store): ReadonlySet<string> {
  const names =
    mappedNames.get(store) ??
    new Set(
      store.dataSource.entityMetadatas.flatMap(({ columns, relations }) => [
        ...columns.flatMap(({ propertyName, databaseName }) => [propertyName, databaseName]),
        ...relations.map(({ propertyPath }) => propertyPath),
      ]),
    );
  mappedNames.set(store, names);
  return names;
}

/** A quoted name, which is passed over, or a word that stands alone. */
const QUOTED_OR_WORD = /"[^"]*"|(?<![^\s=(])\w+(?![^\s=),])/g;

/**
 * SQL for a query builder. In an update or a delete, TypeORM turns each word that is also a property's name into that
 * column, even a keyword or a type such as `uuid`. An empty comment after such a word hides it.
 */
export function builderSql(store: Store, write: (bind: Bind) => string): Fragment {
  if (store.nameClash) throw misconfigured(store.nameClash);
  const names = mappedNamesOf(store);
  const { text, parameters } = fragment(write);
  return {
    text: text.replace(QUOTED_OR_WORD, (word) => (names.has(word) ? `${word}/**/` : word)),
    parameters,
  };
}
