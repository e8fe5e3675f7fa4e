import { COLLECTOR, LAST_WEEK, READER, TOP_POST } from './data';
import type { Cursor, Page, Screens } from './screens';

export type Read = () => Promise<unknown>;

export interface ReadJob {
  name: string;
  /** The least that our speed over the own table's may be. A job without it is only reported. */
  floor?: number;
  /** Whether it may take longer on more data. A page may not. */
  mayGrow?: boolean;
  /** One read for each of the job's inputs. They are made in rotation. */
  reads(screens: Screens, inputs: Inputs): Read[] | Promise<Read[]>;
}

/** The inputs that depend on the data. Both sides get the same. */
export interface Inputs {
  /** The posts on each of the first five pages of the reader's feed: new ones, little-known ones and a few hits. */
  feedPages: number[][];
  /** For each of the regulars, its newest liked post. */
  likedPairs: { user: number; post: number }[];
}

/** Twenty users who have enough likes to fill a page: from about 200 down to about 40. */
export const REGULARS = Array.from({ length: 20 }, (_, n) => 100 * (n + 1));

/**
 * Five pages of 20 posts that have about 500, 250, 100, 50 and 25 likes. So every post has its three faces, and the
 * pages hold as much on ten times the data.
 */
const POPULAR_PAGES = [100, 200, 500, 1000, 2000].map((first) =>
  Array.from({ length: 20 }, (_, n) => first + n),
);

/** Turns the first four pages, and gives a read of the next. */
async function fifthPage(page: (after: Cursor) => Promise<Page<unknown>>): Promise<Read[]> {
  let after: Cursor = null;
  for (let turned = 0; turned < 4; turned++) after = (await page(after)).next;
  return [() => page(after)];
}

export const READ_JOBS: ReadJob[] = [
  {
    name: 'mostFavorited, top 10',
    floor: 0.5,
    reads: (screens) => [() => screens.topTen()],
  },
  {
    name: 'orderByFavorites, a page of 20',
    floor: 0.5,
    reads: (screens) => [() => screens.sortedPage()],
  },
  {
    name: 'top 5 of the week',
    floor: 0.6,
    mayGrow: true,
    reads: (screens) => [() => screens.topFiveSince(LAST_WEEK)],
  },
  {
    name: 'feed of 300 follows, first page',
    floor: 0.5,
    reads: (screens) => [() => screens.feed(READER, null)],
  },
  {
    name: 'feed of 300 follows, fifth page',
    reads: (screens) => fifthPage((after) => screens.feed(READER, after)),
  },
  {
    name: 'newest 20 liked posts',
    floor: 0.8,
    reads: (screens) => REGULARS.map((user) => () => screens.likedPosts(user)),
  },
  {
    name: 'newest 20 liked posts, of the busiest user',
    reads: (screens) => [() => screens.likedPosts(COLLECTOR)],
  },
  {
    name: "top post's favoritors in ALL_SCOPES, first page",
    floor: 0.5,
    reads: (screens) => [() => screens.likers(TOP_POST, null)],
  },
  {
    name: "top post's favoritors in ALL_SCOPES, fifth page",
    reads: (screens) => fifthPage((after) => screens.likers(TOP_POST, after)),
  },
  {
    name: '3 faces on each of 20 posts',
    floor: 0.5,
    reads: (screens) => POPULAR_PAGES.map((posts) => () => screens.faces(posts)),
  },
  {
    name: 'counts of 20 posts',
    floor: 0.15,
    mayGrow: true,
    reads: (screens, { feedPages }) => feedPages.map((posts) => () => screens.counts(posts)),
  },
  {
    name: 'counts of 20 popular posts',
    mayGrow: true,
    reads: (screens) => POPULAR_PAGES.map((posts) => () => screens.counts(posts)),
  },
  {
    name: "top post's count, against countBy",
    floor: 0.07,
    mayGrow: true,
    reads: (screens) => [() => screens.count(TOP_POST)],
  },
  {
    name: 'FavoritedBy, the 20 highest ids',
    floor: 0.4,
    mayGrow: true,
    reads: (screens) => REGULARS.map((user) => () => screens.highestLiked(user)),
  },
  {
    // Each regular asks about a post that it has liked, and about the next one, which it most likely has not.
    name: 'hasFavorited, against existsBy',
    floor: 1.8,
    reads: (screens, { likedPairs }) =>
      likedPairs.flatMap(({ user, post }) => [
        () => screens.hasLiked(user, post),
        () => screens.hasLiked(user, post + 1),
      ]),
  },
];

export async function findInputs(screens: Screens): Promise<Inputs> {
  const feedPages: number[][] = [];
  let after: Cursor = null;
  while (feedPages.length < 5) {
    const page = await screens.feed(READER, after);
    feedPages.push(page.items.map(({ entity }) => entity.id));
    after = page.next;
  }

  const likedPairs: Inputs['likedPairs'] = [];
  for (const user of REGULARS) {
    const [newest] = (await screens.likedPosts(user)).items;
    if (!newest) throw new Error(`User ${user} has liked nothing.`);
    likedPairs.push({ user, post: newest.id });
  }
  return { feedPages, likedPairs };
}
