import { ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { FavoritesView, type FavoritesViewOptions } from 'typeorm-favoritor';
import { entity, type Shape } from '../schema/entity';

/** A new class `Like`, whose relations `user` and `post` point to these classes. Its view is `likes`. */
export function view(
  User: any,
  Post: any,
  options: Partial<FavoritesViewOptions> = {},
  shape: Shape = {},
): any {
  const columns = {
    id: PrimaryGeneratedColumn({ type: 'integer' }),
    user: ManyToOne(() => User),
    post: ManyToOne(() => Post),
    ...shape.columns,
  };
  const Like = entity('Like', { name: 'likes', ...shape, columns });
  FavoritesView({ favoritor: 'user', favoritable: 'post', ...options })(Like);
  return Like;
}
