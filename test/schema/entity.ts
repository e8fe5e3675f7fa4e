import { Entity, type EntityOptions, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, type FavoritableOptions, Favoritor, type FavoritorOptions } from 'typeorm-favoritor';

export interface Shape extends EntityOptions {
  favoritor?: FavoritorOptions;
  favoritable?: FavoritableOptions;
  /** Decorators by property. They come on top of a generated `id`, or replace it. */
  columns?: Record<string, PropertyDecorator | undefined>;
}

/** A new entity class, so that one test can have several releases of it. Its table is `name` or the class's name. */
export function entity(className: string, { favoritor, favoritable, columns, ...options }: Shape = {}): any {
  const target = { [className]: class {} }[className]!;
  for (const [property, decorate] of Object.entries({
    id: PrimaryGeneratedColumn({ type: 'integer' }),
    ...columns,
  }))
    decorate?.(target.prototype, property);
  if (favoritor) Favoritor(favoritor)(target);
  if (favoritable) Favoritable(favoritable)(target);
  Entity(options)(target);
  return target;
}
