import dataSource from '../../ormconfig';
import { BookClub } from './book-club';

async function tour(club: BookClub): Promise<void> {
  const fox = await club.join('Fox');
  const owl = await club.join('Owl');
  const hare = await club.join('Hare');
  const atlas = await club.addBook('An Atlas of Burrows');
  const nights = await club.addBook('Long Nights');

  console.log('\nFox favorites two books. Owl favorites the atlas, with a double click.');
  await club.favorite(fox, atlas);
  await club.favorite(fox, nights);
  await Promise.all([club.favorite(owl, atlas), club.favorite(owl, atlas)]);
  console.log("  Fox's shelf:", await club.shelf(fox));
  console.log('  Fans of the atlas:', await club.fanCount(atlas));

  console.log('\nFox and Owl follow Hare.');
  await club.follow(fox, hare);
  await club.follow(owl, hare);
  console.log("  Hare's followers:", await club.followers(hare));

  console.log('\nHare blocks Fox.');
  await club.block(hare, fox);
  console.log("  Hare's followers:", await club.followers(hare));
  console.log('  Fox can follow again:', await club.follow(fox, hare));

  console.log('\nHare unblocks Fox, whose follow comes back in its old place.');
  await club.unblock(hare, fox);
  console.log("  Hare's followers:", await club.followers(hare));

  console.log('\nOwl leaves the club.');
  await club.leave(owl);
  console.log('  Fans of the atlas:', await club.fanCount(atlas));
  console.log("  Hare's followers:", await club.followers(hare));
}

async function main(): Promise<void> {
  await dataSource.initialize();
  try {
    for (const migration of await dataSource.runMigrations()) console.log(`Ran ${migration.name}`);
    await tour(new BookClub(dataSource.manager));
  } finally {
    await dataSource.destroy();
  }
}

void main();
