import type { EntityManager } from 'typeorm';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import { User } from '../entities/user';

const HOUR = 60 * 60 * 1000;

const HANDLES = ['otter', 'hedgehog', 'owl', 'snail', 'octopus', 'robot'];

const TITLES = [
  'Pebbles I Have Known',
  'Hibernation for the Busy',
  'Around the Lettuce in Eighty Weeks',
  'Knitting with Eight Arms',
  'A Field Guide to Toasters',
];

/** Newest first: the author, the text, who likes it, and who reposts it. */
const POSTS: [string, string, string[], string?][] = [
  ['hedgehog', 'Attended a balloon party. Briefly.', ['otter', 'owl', 'snail', 'robot']],
  ['otter', 'Found a better pebble. The old pebble is taking it well.', ['hedgehog', 'octopus']],
  ['snail', 'Reached the far side of the path! Thanks to all who cheered since March.', ['owl'], 'owl'],
  ['owl', 'Good morning to everyone who is going to bed.', ['robot']],
  ['robot', 'Ticked the box that says I am not a robot. I feel terrible.', ['otter', 'owl', 'snail']],
  ['octopus', 'On the one hand, yes. On the other seven, it depends.', ['hedgehog', 'robot']],
  ['hedgehog', 'Free hugs. No takers so far.', ['octopus']],
  ['owl', 'Turned my head to look for my glasses. Kept turning. Found them.', []],
  ['robot', 'Counted sheep until they overflowed. Woke up with -128 sheep.', ['owl']],
  ['otter', 'Lunch was served on my stomach again. Five stars.', ['snail']],
  ['snail', 'Working from home today, as on every other day.', ['otter', 'hedgehog']],
  ['octopus', 'Left the aquarium for a walk. Back before anyone noticed.', [], 'hedgehog'],
];

/** Entities that were saved in a transaction favorite in it, so none of these calls names the manager. */
export async function seed(manager: EntityManager): Promise<void> {
  const users = await manager.save(HANDLES.map((handle) => manager.create(User, { handle })));
  const books = await manager.save(TITLES.map((title) => manager.create(Book, { title })));
  const named = (handle: string) => users.find((user) => user.handle === handle)!;

  for (const [n, user] of users.entries()) {
    await user.favoriteMany([...users, ...users].slice(n + 1, n + 4), { scope: 'follow' });
    await user.favoriteMany(books.slice(n % 3, (n % 3) + 2), { scope: 'like' });
  }
  for (const [n, [author, text, fans, reposter]] of [...POSTS.entries()].reverse()) {
    const postedAt = new Date(Date.now() - (n + 1) ** 2 * HOUR);
    const post = await manager.save(manager.create(Post, { author: named(author), text, postedAt }));
    for (const fan of fans) await named(fan).favorite(post, { scope: 'like' });
    if (reposter) await named(reposter).favorite(post, { scope: 'repost' });
  }
}
