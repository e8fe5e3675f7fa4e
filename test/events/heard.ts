import type { DataSource } from 'typeorm';
import { type FavoriteChange, onFavoriteChange } from 'typeorm-favoritor';

/** `"favorited User:1 follow Book:2"`, with `" remote"` after a change that is. */
export function describeChange({ kind, favoritor, favoritable, scope, remote }: FavoriteChange): string {
  const pair = `${favoritor.type}:${favoritor.id} ${scope} ${favoritable.type}:${favoritable.id}`;
  return `${kind} ${pair}${remote ? ' remote' : ''}`;
}

/** Gives a function that subscribes until the end of the test, and returns the growing list of what it hears. */
export function useListening(): (dataSource: DataSource) => Promise<string[]> {
  const stops: (() => Promise<void>)[] = [];
  afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));
  return async (dataSource) => {
    const heard: string[] = [];
    stops.push(await onFavoriteChange(dataSource, (change) => heard.push(describeChange(change))));
    return heard;
  };
}
