import { IsInt, IsOptional, IsString, Max, Min, ValidateNested } from 'class-validator';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { type AllowContext, Favoritable, ref } from 'typeorm-favoritor';
import { entities, Post, User } from '../support/entities';
import { statementsOf } from '../support/statements';
import { expectRefusal, label, useWorld } from '../support/world';

/** Named like a global, which must not matter. */
class Event {
  @IsString() name!: string;
}

class Rating {
  @IsInt() @Min(1) @Max(5) stars!: number;
  @IsOptional() @ValidateNested() source?: Event;
}

let asked: AllowContext[] = [];
let answer: (context: AllowContext) => any;

@Entity('films')
@Favoritable({
  cache: true,
  scopes: ['favorite', 'rate'],
  metadata: Rating,
  allow: (context) => (asked.push(context), answer(context)),
})
class Film {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: true }) open!: boolean;
}
interface Film extends Favoritable {}

const world = useWorld({ entities: [...entities, Film] });
let user: User;
let film: Film;

beforeEach(async () => {
  [user, film] = [await world.make(User, { name: 'Heron' }), await world.make(Film)];
  asked = [];
  answer = async ({ favoritable }) => favoritable.open;
});

const adders: [string, (target: Film | Post, scope?: string) => Promise<unknown>][] = [
  ['favorite', (target, scope) => user.favorite(target, { scope })],
  ['toggleFavorite', (target, scope) => user.toggleFavorite(target, { scope })],
  ['favoriteMany', (target, scope) => user.favoriteMany([target], { scope })],
  [
    'setFavorites',
    (target, scope) => user.setFavorites<any>(target.constructor as any, [target.id], { scope }),
  ],
];

describe.each(adders)('%s', (_, add) => {
  test('keeps to the scopes', async () => {
    await expectRefusal(add(film, 'other'), 'INVALID_SCOPE', /"favorite", "rate"/);
    expect([await world.rows(), asked]).toEqual([[], []]);
  });

  test('asks allow', async () => {
    await expectRefusal(add(await world.make(Film, { open: false })), 'NOT_ALLOWED', /Film "2"/);
    await add(film);
    expect([await world.rows(), asked.length]).toEqual([['User:1 favorite Film:1'], 2]);
  });

  test('withdraws the rival in an exclusive group', async () => {
    const post = await world.make(Post);
    await user.favorite(post, { scopes: ['up', 'other'] });
    await add(post, 'down');
    expect(await world.rows()).toEqual(['User:1 other Post:1', 'User:1 down Post:1']);
  });
});

describe('scopes', () => {
  test('do not bind reads, removals or blocks', async () => {
    await world.dataSource.query(
      `INSERT INTO favorites (favoritor_type, favoritor_id, favoritable_type, favoritable_id, scope) VALUES ('User', '1', 'Film', '1', 'old')`,
    );
    expect(await user.hasFavorited(film, { scope: 'old' })).toBe(true);
    expect(await user.toggleFavorite(film, { scope: 'old' })).toBe(false);
    expect(label(await film.block(user, { scope: 'other' }))).toBe('User:1 other Film:1 blocked');
  });
});

describe('exclusive', () => {
  test('refuses two of a group at once', async () => {
    await expectRefusal(
      user.favorite(await world.make(Post), { scopes: ['up', 'down'] }),
      'INVALID_OPTION',
      /exclude each other/,
    );
  });

  test('withdraws a hidden rival and leaves its block; a blocked vote withdraws nothing', async () => {
    const post = await world.make(Post);
    await user.favorite(post, { scope: 'up' });
    await post.block(user, { scope: 'up' });
    await user.favorite(post, { scope: 'down' });
    expect(await user.favorite(post, { scope: 'up' })).toBeNull();
    expect(await post.unblock(user, { scope: 'up' })).toBe(true);
    expect(await world.rows()).toEqual(['User:1 down Post:1']);
  });
});

describe('allow', () => {
  test('gets loaded entities for refs, each scope, and a manager that works', async () => {
    answer = async ({ manager }) => (await manager.count(Film)) === 1;
    await ref(User, 1).favorite(ref(Film, 1), { scopes: ['favorite', 'rate'] });
    expect(
      asked.map(({ favoritor, favoritable, scope }) => [favoritor.name, favoritable.open, scope]),
    ).toEqual([
      ['Heron', true, 'favorite'],
      ['Heron', true, 'rate'],
    ]);
    await expectRefusal(user.favorite(ref(Film, 99)), 'NOT_FOUND');
  });

  test('is given the transaction that the call runs in', async () => {
    await world.dataSource.transaction(async (manager) => {
      await user.favorite(film, { manager });
      expect(asked[0]!.manager).toBe(manager);
    });
  });

  test('is not asked about removals, or about what setFavorites keeps', async () => {
    const second = await world.make(Film);
    await user.favoriteMany([film, second]);
    answer = () => false;
    expect(await user.setFavorites(Film, [film.id])).toEqual({ added: 0, removed: 1 });
    expect([await user.toggleFavorite(film), asked.length]).toEqual([false, 2]);
  });

  test('is not asked again when a racing write makes setFavorites start over', async () => {
    const [second, third, late] = await world.makeMany(Film, 3);
    const other = await world.open();
    const elsewhere = { manager: other.manager };
    await user.favorite(second!);
    answer = async () => {
      answer = () => true;
      await user.unfavorite(second!, elsewhere);
      await user.favorite(late!, elsewhere);
      return true;
    };
    asked = [];
    expect(await user.setFavorites(Film, [film.id, second!.id, third!.id])).toEqual({ added: 3, removed: 1 });
    await other.destroy();
    // The second film was to be kept, so it is asked about only once the race has removed it.
    expect(asked.map(({ favoritable }) => favoritable.id)).toEqual([
      film.id,
      late!.id,
      third!.id,
      second!.id,
    ]);
    expect(await world.rows()).toEqual([1, 2, 3].map((id) => `User:1 favorite Film:${id}`));
  });

  test('refuses on anything but true, lets its own error through, and fails a bulk call whole', async () => {
    answer = () => undefined;
    await expectRefusal(user.favorite(film), 'NOT_ALLOWED');
    const failure = new Error('No answer');
    answer = () => Promise.reject(failure);
    await expect(user.favoriteMany([await world.make(Post), film])).rejects.toBe(failure);
    expect(await world.rows()).toEqual([]);
  });

  test('has the refs of a bulk call loaded by one statement a class', async () => {
    const refs = (await world.makeMany(Film, 30)).map(({ id }) => ref(Film, id));
    expect(
      await statementsOf(world.dataSource, () => ref(User, 1).favoriteMany([...refs, ...refs])),
    ).toHaveLength(3);
    expect(asked).toHaveLength(30);
  });
});

describe('metadata', () => {
  test('is replaced by a repeat that has some, kept by one that has none, and cleared by null', async () => {
    const first = await user.favorite(film, { metadata: { stars: 2, source: { name: 'list' } } });
    expect((await user.favorite(film, { metadata: { stars: 5 } }))!.metadata).toEqual({ stars: 5 });
    expect(await user.favorite(film)).toMatchObject({
      id: first!.id,
      createdAt: first!.createdAt,
      metadata: { stars: 5 },
    });
    expect((await user.favorite(film, { metadata: null }))!.metadata).toBeNull();
    expect(film.favoritableTotal).toEqual({ favorite: 1 });
  });

  test.each([
    [{}],
    [{ stars: 6 }],
    [{ stars: '5' }],
    [{ stars: 5, source: { name: 7 } }],
    [{ stars: 9, constructor: 'x' }],
  ])('%j fails the class', (metadata) =>
    expectRefusal(user.favorite(film, { metadata }), 'INVALID_OPTION', /Rating.*(stars|name) must/),
  );

  test('is stored as it was when the call was made', async () => {
    const metadata = Object.assign(new Rating(), { stars: 3, at: new Date(0), unset: undefined });
    const call = user.favorite(film, { metadata });
    metadata.stars = 99;
    expect((await call)!.metadata).toStrictEqual({ stars: 3, at: '1970-01-01T00:00:00.000Z' });
  });
});
