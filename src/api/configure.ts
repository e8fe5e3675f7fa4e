import { checkConfig } from '../arguments/configuration';
import { type FavoritesConfig, settings } from '../model/settings';

/** Sets process-wide defaults. `table` is read at `initialize()`, the others at each call. */
export function configureFavorites(config: FavoritesConfig): void {
  Object.assign(settings, checkConfig(config));
}
