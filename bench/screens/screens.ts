/** A post or a user, as either side's entity. */
export interface Entity {
  id: number;
}

export interface Ranked {
  entity: Entity;
  count: number;
}

export interface FeedItem {
  entity: Entity;
  at: Date;
  /** Who liked it then, or null if that is when it was written. */
  via: Entity | null;
}

/** Each side has cursors of its own. */
export type Cursor = string | null;

export interface Page<T> {
  items: T[];
  next: Cursor;
}

/** What a site with likes asks of its database. `own-table.ts` and `ours.ts` each do all of it. */
export interface Screens {
  topTen(): Promise<Ranked[]>;
  /** The first 20 posts of a query builder that is sorted by likes. */
  sortedPage(): Promise<Entity[]>;
  topFiveSince(since: Date): Promise<Ranked[]>;
  /** What those whom the reader follows have liked or written: each post once, at its latest such time. */
  feed(reader: number, after: Cursor): Promise<Page<FeedItem>>;
  likedPosts(user: number): Promise<Page<Entity>>;
  likers(post: number, after: Cursor): Promise<Page<object>>;
  /** The newest three likers of each post. */
  faces(posts: number[]): Promise<object[][]>;
  counts(posts: number[]): Promise<number[]>;
  count(post: number): Promise<number>;
  /** The 20 posts with the highest ids among those that the user has liked. */
  highestLiked(user: number): Promise<Entity[]>;
  hasLiked(user: number, post: number): Promise<boolean>;
  like(user: number, post: number): Promise<unknown>;
}
