import { IsInt, Max, Min } from 'class-validator';
import { BaseEntity, Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import {
  Favoritable,
  FavoritableMixin,
  Favorite,
  FavoritesView,
  Favoritor,
  FavoritorMixin,
} from 'typeorm-favoritor';
import { expectRefusal, label, useWorld } from '../support/world';

// The classes that docs/entities.md and docs/reference.md show.

// eslint-disable-next-line @typescript-eslint/no-namespace -- The page exports these under names that are taken here.
namespace simplest {
  @Entity()
  @Favoritor()
  export class User {
    @PrimaryGeneratedColumn() id!: number;
  }
  export interface User extends Favoritor {}

  @Entity()
  @Favoritable({ cache: true })
  export class Book {
    @PrimaryGeneratedColumn() id!: number;
  }
  export interface Book extends Favoritable {}
}

@Entity()
@Favoritor({ cache: true })
export class User {
  @PrimaryGeneratedColumn() id!: number;
}
export interface User extends Favoritor {}

@Entity()
@Favoritable({ cache: true, rankBy: ['like', { up: 1, down: -1 }], exclusive: [['up', 'down']] })
export class Story {
  @PrimaryGeneratedColumn() id!: number;
}
export interface Story extends Favoritable {}

@Entity('votes')
@FavoritesView({ favoritor: 'user', favoritable: 'story', scopes: ['up', 'down'] })
export class Vote {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => User) user!: User;
  @ManyToOne(() => Story) story!: Story;
  @Column() scope!: string;
}

@Entity()
@Favoritor()
export class Club extends FavoritorMixin(BaseEntity) {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
@Favoritable()
export class Song extends FavoritableMixin() {
  @PrimaryGeneratedColumn() id!: number;
}

class Review {
  @IsInt() @Min(1) @Max(5) stars!: number;
}

@Entity()
@Favoritable<Answer, User>({
  scopes: ['up', 'down', 'review'],
  exclusive: [['up', 'down']],
  allow: ({ favoritor, favoritable }) =>
    favoritable.authorId !== undefined && favoritable.authorId !== favoritor.id,
  metadata: Review,
})
export class Answer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
}
export interface Answer extends Favoritable {}

const world = useWorld({ entities: [User, Story, Vote, Club, Song, Answer, Favorite] });

test('a view shows the one vote that stands', async () => {
  const [user, story] = [await world.make(User), await world.make(Story)];
  for (const scope of ['up', 'down']) await user.favorite(story, { scope });
  expect(await world.dataSource.manager.find(Vote)).toMatchObject([{ scope: 'down' }]);
});

test('the mixins type the methods', async () => {
  const [club, song] = [await world.make(Club), await world.make(Song)];
  expect(label(await club.favorite(song))).toBe('Club:1 favorite Song:1');
});

test('the rules refuse a vote for oneself, and a bad review', async () => {
  const [user, other] = await world.makeMany(User, 2);
  const answer = await world.make(Answer, { authorId: user.id });
  await expectRefusal(user.favorite(answer, { scope: 'up' }), 'NOT_ALLOWED');
  await expectRefusal(other.favorite(answer, { scope: 'review', metadata: { stars: 6 } }), 'INVALID_OPTION');
});

describe('the simplest pair', () => {
  const own = useWorld({ entities: [simplest.User, simplest.Book, Favorite] });

  test('favorites and counts', async () => {
    const [user, book] = [await own.make(simplest.User), await own.make(simplest.Book)];
    await user.favorite(book);
    expect([book.favoritableCache(), await own.rows()]).toEqual([1, ['User:1 favorite Book:1']]);
  });
});
