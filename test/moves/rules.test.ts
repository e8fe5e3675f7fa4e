import { ChildEntity, Entity, PrimaryGeneratedColumn, TableInheritance } from 'typeorm';
import { Favoritable, Favorite, Favoritor, importFavorites, mergeFavorites, ref } from 'typeorm-favoritor';
import { IsInt } from 'class-validator';
import { expectRefusal, useWorld } from '../support/world';
import { day, IDS, pairs, rowsOf } from './rows';

@Entity('people')
@TableInheritance({ column: { name: 'kind', type: 'text' } })
@Favoritor({ cache: true })
class Person {
  @PrimaryGeneratedColumn() id!: number;
}
interface Person extends Favoritor {}

@ChildEntity()
class Critic extends Person {}

class Review {
  @IsInt() stars!: number;
}

const allow = jest.fn(() => true);

@Entity('works')
@TableInheritance({ column: { name: 'kind', type: 'text' } })
@Favoritable({ cache: true, scopes: ['a', 'b', 'c'], allow, metadata: Review })
class Work {
  @PrimaryGeneratedColumn() id!: number;
}
interface Work extends Favoritable {}

@ChildEntity()
@Favoritable({
  exclusive: [
    ['a', 'b'],
    ['b', 'c'],
  ],
})
class Poll extends Work {}

@ChildEntity()
@Favoritable({ scopes: ['a', 'seen'] })
class Film extends Work {}

@ChildEntity()
class Short extends Film {}

@Entity('tags')
@Favoritable({ scopes: ['follow'] })
class Tag {
  @PrimaryGeneratedColumn() id!: number;
}
interface Tag extends Favoritable {}

const world = useWorld({ entities: [Person, Critic, Work, Poll, Film, Short, Tag, Favorite] });
const scoped = (...rows: unknown[][]) => rowsOf([...IDS, 'scope', 'blocked boolean'], rows);
const [WORK, POLL, FILM, SHORT] = [1, 2, 3, 4] as const;
const person = ref(Person, 1);

beforeEach(async () => {
  await world.dataSource.query(`INSERT INTO people (id, kind) VALUES (1, 'Person'), (2, 'Critic');
    INSERT INTO works (id, kind) VALUES (1, 'Work'), (2, 'Poll'), (3, 'Film'), (4, 'Short');
    INSERT INTO tags VALUES (1), (2)`);
});

describe('an import', () => {
  test('fails on one scope that the class does not take, unless that is a block', async () => {
    const call = importFavorites(Person, Tag, scoped([1, 1, 'follow'], [1, 2, 'like']));
    await expectRefusal(call, 'INVALID_SCOPE', /Tag cannot be favorited in the scope "like"/);
    await expectRefusal(importFavorites(Person, Tag, pairs([1, 1])), 'INVALID_SCOPE', /"favorite"/);
    expect(await world.rows()).toEqual([]);
    expect(await importFavorites(Person, Tag, scoped([1, 1, 'like', true]))).toEqual({
      added: 1,
      skipped: 0,
    });
  });

  test("holds each row to its own class's scopes", async () => {
    const good = scoped([1, WORK, 'b'], [1, FILM, 'seen'], [1, SHORT, 'seen'], [1, 99, 'seen']);
    expect(await importFavorites(Person, Work, good)).toEqual({ added: 3, skipped: 1 });
    await expectRefusal(importFavorites(Person, Work, scoped([2, SHORT, 'b'])), 'INVALID_SCOPE', /^Short/);
    await expectRefusal(importFavorites(Person, Work, scoped([2, POLL, 'seen'])), 'INVALID_SCOPE', /^Poll/);
  });

  test("holds each row to its own class's exclusive groups, which may overlap", async () => {
    const rows = [WORK, POLL].flatMap((id) => ['b', 'a', 'c'].map((scope) => [1, id, scope]));
    expect(await importFavorites(Person, Work, scoped(...rows))).toEqual({ added: 5, skipped: 1 });
    expect(await world.rows()).not.toContain('Person:1 b Work:2');
  });

  test('adds nothing in a second run, though a rival that won over a row has lost to another', async () => {
    const rows = scoped(...['a', 'b', 'c'].map((scope) => [1, POLL, scope]));
    expect(await importFavorites(Person, Work, rows)).toEqual({ added: 1, skipped: 2 });
    expect(await importFavorites(Person, Work, rows)).toEqual({ added: 0, skipped: 3 });
    expect(await world.rows()).toEqual(['Person:1 c Work:2']);
  });

  test('for a subclass takes its rows and those of its children, and skips all others', async () => {
    const rows = [1, 2].flatMap((fan) => [WORK, POLL, FILM, SHORT].map((id) => [fan, id, 'a']));
    expect(await importFavorites(Critic, Film, scoped(...rows))).toEqual({ added: 2, skipped: 6 });
    expect(await world.rows()).toEqual(['Person:2 a Work:3', 'Person:2 a Work:4']);
  });
});

describe('a merge', () => {
  test('drops a scope that the true class of `into` does not take, but not a block in it', async () => {
    await person.favorite(ref(Work, WORK), { scopes: ['a', 'b', 'c'] });
    await ref(Work, WORK).block(person, { scope: 'c' });
    expect(await mergeFavorites(ref(Work, WORK), ref(Work, SHORT))).toEqual({ moved: 2, dropped: 1 });
    await ref(Work, SHORT).unblock(person, { scope: 'c' });
    expect(await world.rows()).toEqual(['Person:1 a Work:4']);
  });

  test("of favoritors goes by each favoritable's own exclusive groups", async () => {
    for (const id of [WORK, POLL]) {
      await person.favorite(ref(Work, id), { scope: 'a' });
      await ref(Critic, 2).favorite(ref(Work, id), { scope: 'b', createdAt: day(1) });
    }
    expect(await mergeFavorites(person, ref(Critic, 2))).toEqual({ moved: 1, dropped: 1 });
    expect(await world.rows()).not.toContain('Person:2 a Work:2');
  });

  test('does not find either end under a class that its row is not of', async () => {
    await expectRefusal(mergeFavorites(ref(Work, WORK), ref(Film, POLL)), 'NOT_FOUND', /Film "2"/);
    await expectRefusal(mergeFavorites(ref(Film, POLL), ref(Work, WORK)), 'NOT_FOUND', /Film "2"/);
    await expectRefusal(mergeFavorites(ref(Work, POLL), ref(Poll, POLL)), 'INVALID_OPTION');
  });
});

test('neither asks `allow` or the metadata class', async () => {
  allow.mockClear();
  const given = rowsOf([...IDS, 'scope', 'metadata jsonb'], [[1, WORK, 'a', { stars: 'many' }]]);
  await importFavorites(Person, Work, given);
  await mergeFavorites(ref(Work, WORK), ref(Work, POLL));
  expect(await Favorite.all()).toMatchObject([{ favoritableId: '2', metadata: { stars: 'many' } }]);
  expect(allow).not.toHaveBeenCalled();
});
