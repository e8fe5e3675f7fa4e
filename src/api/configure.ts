import { type FavoritesConfig, settings } from '../model/settings';
import { checkConfig } from '../setup/configuration';

/** Sets process-wide defaults. `table` is read at `initialize()`, the others at each call. */
export function configureFavorites(config: FavoritesConfig): void {
  Object.assign(settings, checkConfig(config));
}
