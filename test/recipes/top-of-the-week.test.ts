import { Column, Entity, type EntityManager, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, mostFavorited, orderByFavorites } from 'typeorm-favoritor';
import { label, useWorld } from '../support/world';
import { User } from './user';

@Entity('songs')
@Favoritable()
class Song {
  @PrimaryGeneratedColumn() id!: number;
  @Column() genre!: string;
}
interface Song extends Favoritable {}

const aWeekAgo = () => new Date(Date.now() - 7 * 24 * 60 * 60 * 1000);

function topOfTheWeek() {
  return mostFavorited(Song, { scope: 'like', since: aWeekAgo(), limit: 10 });
}

function topOfGenre(manager: EntityManager, genre: string) {
  const songs = manager.createQueryBuilder(Song, 'song').where({ genre }).take(10);
  return orderByFavorites(songs, { scope: 'like', since: aWeekAgo() }).getMany();
}

const world = useWorld({ entities: [User, Song, Favorite] });

beforeEach(async () => {
  const users = await world.makeMany(User, 3);
  const addSong = async (genre: string, likes: number) => {
    const song = await world.make(Song, { genre });
    for (const user of users.slice(0, likes)) await user.favorite(song, { scope: 'like' });
  };
  await addSong('polka', 3);
  await world.dataSource.query(`UPDATE favorites SET created_at = now() - interval '8 days'`);
  await addSong('polka', 1);
  await addSong('shanty', 2);
});

test("last week's hit is not in the chart", async () => {
  expect(label(await topOfTheWeek())).toEqual([
    { entity: 'Song:3', count: 2 },
    { entity: 'Song:2', count: 1 },
  ]);
});

test("a genre's chart keeps the songs without recent likes, at its end", async () => {
  expect(label(await topOfGenre(world.dataSource.manager, 'polka'))).toEqual(['Song:2', 'Song:1']);
});
