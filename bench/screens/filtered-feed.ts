import { deepStrictEqual } from 'node:assert';
import { And, Not } from 'typeorm';
import { ALL_SCOPES, BlockedBy, HasBlocked, ref } from 'typeorm-favoritor';
import { race } from '../measure';
import { figure, judge, report } from '../report';
import { isDraft, READER } from './data';
import { Post, User } from './entities';
import type { Site } from './site';

export const FILTERED_FEED = { name: 'feed without drafts and blocked authors' };

/** The reader blocks every tenth of the first 1,000 users, 30 of whom it follows. A hundred others block the reader. */
const BLOCKED = Array.from({ length: 100 }, (_, n) => 10 * (n + 1));
const BLOCKERS = Array.from({ length: 100 }, (_, n) => 1001 + 10 * n);

/** Times the first page of the reader's feed with a `where`, against the same without. It leaves the blocks behind. */
export async function compareFilteredFeed({ ours }: Site): Promise<void> {
  const { manager } = ours.dataSource;
  const me = ref(User, READER);
  const everywhere = { scope: ALL_SCOPES, manager } as const;
  await Promise.all(BLOCKED.map((id) => me.block(ref(User, id), everywhere)));
  await Promise.all(BLOCKERS.map((id) => ref(User, id).block(me, everywhere)));

  const options = {
    following: 'follow',
    scope: 'like',
    author: 'authorId',
    postedAt: 'postedAt',
    manager,
  } as const;
  const plain = (limit = 20) => me.favoritesFeed(Post, options).page({ limit });
  const filtered = () => {
    const authorId = And(Not(BlockedBy(me, User, everywhere)), Not(HasBlocked(me, User, everywhere)));
    return me.favoritesFeed(Post, { ...options, where: { draft: false, authorId } }).page({ limit: 20 });
  };

  const hidden = [...BLOCKED, ...BLOCKERS];
  const { items } = await plain(100);
  const shown = items.filter(({ entity }) => !isDraft(entity.id) && !hidden.includes(entity.authorId));
  deepStrictEqual((await filtered()).items, shown.slice(0, 20));

  const rates = await race(1, { filtered, plain: () => plain() }, 200);
  const ms = (side: keyof typeof rates): number => 1000 / rates[side].perSecond;
  judge(FILTERED_FEED.name, ms('filtered') / ms('plain'), "× the plain feed's time", { atMost: 2 });
  report('', `with where ${figure(ms('filtered'))} ms; without ${figure(ms('plain'))} ms`);
}
