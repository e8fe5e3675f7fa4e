import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { invalidOption } from '../../errors';
import type { CallContext } from '../../model/store';
import { type ListSource, type Position, readItems } from './source';

/** Where the next page starts. */
export interface Cursor {
  after: Position;
  /** How many items the earlier pages held, so that the list's `limit` holds across pages. */
  seen: number;
}

/** A page of at most `size` items, from the cursor or else from the start. `next` is missing on the last. */
export async function readPage<T>(
  context: CallContext,
  source: ListSource<T>,
  cursor: Cursor | undefined,
  size: number,
): Promise<{ items: T[]; next?: Cursor }> {
  const seen = cursor?.seen ?? 0;
  const left = (source.limit ?? Infinity) - seen;
  if (left <= 0) return { items: [] };
  // One item more than the page holds shows whether there is a next page.
  const [entries = []] = await readItems(context, source, cursor?.after, Math.min(size + 1, left));
  // If ids have repeated, two items may have one position. A cursor between them would skip the second.
  const following = entries[size]?.position;
  const page = entries.slice(0, size).filter(({ position }) => !isDeepStrictEqual(position, following));
  if (following && page.length === 0) return readPage(context, source, cursor, size + 1);
  const last = page.at(-1);
  return {
    items: page.map(({ item }) => item),
    next: last && following ? { after: last.position, seen: seen + page.length } : undefined,
  };
}

// As text, a cursor is a checksum followed by `[at, tiebreak, seen]` in base64url. Applications keep cursors in
// links, so this format must not change.

const CHECKSUM_LENGTH = 11;
/** A feed's tiebreak holds a key, which may be 900 bytes that JSON writes with six characters each. */
const MAX_CURSOR_LENGTH = 8000;

/** It catches a cursor that was damaged, or that belongs to another list. It is no signature: anyone can make one. */
function checksum(identity: string, content: string): string {
  return hash('sha256', `${identity}\0${content}`, 'base64url').slice(0, CHECKSUM_LENGTH);
}

export function writeCursor(identity: string, { after, seen }: Cursor): string {
  const content = Buffer.from(JSON.stringify([after.at, after.tiebreak, seen])).toString('base64url');
  return checksum(identity, content) + content;
}

export function readCursor(identity: string, text: string): Cursor {
  const content = text.slice(CHECKSUM_LENGTH);
  if (text.length < MAX_CURSOR_LENGTH && text.startsWith(checksum(identity, content))) {
    const [at, tiebreak, seen] = parseArray(Buffer.from(content, 'base64url').toString());
    if (typeof at === 'string' && typeof tiebreak === 'string' && Number.isSafeInteger(seen))
      return { after: { at, tiebreak }, seen: Number(seen) };
  }
  throw invalidOption(
    'The option "after" is not a cursor of this list. Pass the "next" of its previous page, unchanged.',
  );
}

function parseArray(json: string): unknown[] {
  try {
    const value: unknown = JSON.parse(json);
    return Array.isArray(value) ? value : [];
  } catch {
    return [];
  }
}
