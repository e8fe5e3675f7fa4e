import { BOOKS } from './data';

export type Pair = [user: number, book: number];

/** Seeded, so that every run does the same work. */
export function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Pairs of any user and a book chosen by Zipf's law: the top 1% of the books get 60%. None comes twice. */
export function skewedPairs(firstUser: number, lastUser: number): (book?: number) => Pair {
  const random = randomNumbers(firstUser);
  const used = new Set<number>();
  return (fixedBook) => {
    for (;;) {
      const user = firstUser + Math.floor(random() * (lastUser - firstUser + 1));
      const book = fixedBook ?? Math.floor(BOOKS ** random());
      const key = user * (BOOKS + 1) + book;
      if (used.has(key)) continue;
      used.add(key);
      return [user, book];
    }
  };
}
