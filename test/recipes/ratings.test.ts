import { Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, favoritesScore } from 'typeorm-favoritor';
import { expectRefusal, label, useWorld } from '../support/world';
import { User } from './user';

const STARS = ['1', '2', '3', '4', '5'];

@Entity('films')
@Favoritable({ cache: true, scopes: STARS, exclusive: [STARS] })
class Film {
  @PrimaryGeneratedColumn() id!: number;
}
interface Film extends Favoritable {}

async function rate(me: User, film: Film, stars: number) {
  await me.favorite(film, { scope: String(stars) });
}

async function myRating(me: User, film: Film) {
  const given = await me.hasFavorited(film, { scopes: STARS });
  return STARS.map(Number).find((stars) => given[stars]) ?? null;
}

function averageRating(film: Film) {
  const histogram = STARS.map((stars) => film.favoritableCache(stars));
  const ratings = histogram.reduce((sum, count) => sum + count);
  const stars = histogram.reduce((sum, count, n) => sum + count * (n + 1), 0);
  return ratings > 0 ? stars / ratings : null;
}

function bestRated(manager: EntityManager) {
  const films = manager.createQueryBuilder(Film, 'film');
  const stars = favoritesScore(films, { weights: { 1: 1, 2: 2, 3: 3, 4: 4, 5: 5 } });
  const ratings = favoritesScore(films, { weights: { 1: 1, 2: 1, 3: 1, 4: 1, 5: 1 } });
  films.addSelect(`${stars} / nullif(${ratings}, 0)`, 'average');
  return films.orderBy('average', 'DESC', 'NULLS LAST').take(20).getMany();
}

const world = useWorld({ entities: [User, Film, Favorite] });

test("the average counts each user's latest rating", async () => {
  const [me, other] = await world.makeMany(User, 2);
  const film = await world.make(Film);
  expect([averageRating(film), await myRating(me, film)]).toEqual([null, null]);

  await rate(me, film, 1);
  await rate(other, film, 5);
  expect(averageRating(film)).toBe(3);

  await rate(me, film, 4);
  expect([averageRating(await world.reload(film)), await myRating(me, film)]).toEqual([4.5, 4]);
});

test.each([0, 6, 2.5, NaN])('%d stars are refused', async (stars) => {
  await expectRefusal(rate(await world.make(User), await world.make(Film), stars), 'INVALID_SCOPE');
});

test('films sort by their average, not by their sum, and unrated ones come last', async () => {
  const users = await world.makeMany(User, 3);
  const [unrated, popular, loved] = await world.makeMany(Film, 3);
  for (const user of users) await rate(user, popular, 3);
  await rate(users[0], loved, 5);

  expect(label(await bestRated(world.dataSource.manager))).toEqual(label([loved, popular, unrated]));
});
