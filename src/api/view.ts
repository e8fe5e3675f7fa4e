import { declareView, type EntityClass, type FavoritesViewOptions } from '../model/declarations';
import { onInitialize } from '../orm/life-cycle';
import { attach } from '../setup/attach';
import { Favorite } from './favorite';

/**
 * Makes an entity such as `Like` a read-only view, with a row for each favorite between two classes that no block hides.
 * Relations, joins and SQL read it like a table. Writes go through `favorite` and `unfavorite`. It needs a migration.
 */
export function FavoritesView(options: FavoritesViewOptions): (target: EntityClass) => void {
  return (target) => {
    declareView(target, options);
    onInitialize(target, (dataSource) => attach(dataSource, Favorite));
  };
}
