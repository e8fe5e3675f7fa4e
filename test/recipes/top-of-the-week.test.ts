import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, mostFavorited } from 'typeorm-favoritor';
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

function topOfGenre(genre: string) {
  return mostFavorited(Song, { scope: 'like', since: aWeekAgo(), where: { genre } });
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

test("a genre's chart has only its own songs", async () => {
  expect(label(await topOfGenre('polka'))).toEqual([{ entity: 'Song:2', count: 1 }]);
});
