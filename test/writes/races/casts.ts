import { Bot, Post, User } from '../../support/entities';

/** The classes of a race. Rows with and without counters are guarded in different ways, so races run with both. */
export const CASTS = [
  { counters: 'with counters', Fan: User, Idol: Post },
  { counters: 'without counters', Fan: Bot, Idol: Bot },
] as unknown as { counters: string; Fan: typeof User; Idol: typeof Post }[];
