import { createHash } from 'node:crypto';
import { invalidOption } from '../../errors';
import type { Position } from './statement';

/** Where the next page starts, and how many items the pages before it held. */
interface Cursor {
  after: Position;
  seen: number;
}

/** Not a signature: it catches a cursor that was damaged, or that belongs to another list. */
function checksum(list: string, content: string): string {
  return createHash('sha256').update(`${list}\0${content}`).digest('base64url').slice(0, 11);
}

export function writeCursor(list: string, { after, seen }: Cursor): string {
  const content = Buffer.from(JSON.stringify([...after, seen])).toString('base64url');
  return checksum(list, content) + content;
}

export function readCursor(list: string, text: string): Cursor {
  const content = text.slice(11);
  if (text.length < 4000 && text.slice(0, 11) === checksum(list, content)) {
    const [at, tiebreak, seen] = parseArray(Buffer.from(content, 'base64url').toString());
    if (typeof at === 'string' && typeof tiebreak === 'string' && Number.isSafeInteger(seen)) {
      return { after: [at, tiebreak], seen: seen as number };
    }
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
