import { configureFavorites, Favorite } from 'typeorm-favoritor';
import { entities as releaseOne } from '../releases/schema-1-entities';
import { entity, type Shape } from './entity';

function application(fan: Shape, thing: Shape, table = 'favorites'): any[] {
  configureFavorites({ table });
  return [
    entity('Fan', { favoritor: { cache: true }, ...fan }),
    entity('Thing', { favoritable: { cache: true }, ...thing }),
    Favorite,
  ];
}

/** Each gives its entities. They have names so that a test and TypeORM's command line can make the same ones. */
export const APPLICATIONS = {
  'plain names': () => application({}, {}),
  'odd types': () =>
    application(
      { favoritor: { cache: true, type: 'App\\Users\\fan ${id}' } },
      { favoritable: { cache: true, type: 'O\'Neil\'s "`thing`" ~92 \\' } },
    ),
  'odd table names': () => application({ name: '`fans`' }, { name: 'thing`s' }, "it's \\u `${liked}`"),
  // No counters, since TypeORM would add those by statements of its own.
  'odd tables that exist': () =>
    application({ name: 'app\\users', favoritor: {} }, { name: '${things}', favoritable: {} }),
  'release 1': (): any[] => releaseOne,
};

export type Application = keyof typeof APPLICATIONS;
