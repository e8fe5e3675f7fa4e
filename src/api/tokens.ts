import { createHmac, timingSafeEqual } from 'node:crypto';
import { FavoritorError } from '../errors';

export type Secret = string | Uint8Array;

/** What a token says. It is signed, not hidden. */
interface Claim {
  type: string;
  /** Under single-table inheritance: the class and its ancestors below the root. */
  subclasses: string[];
  id: string | number;
  /** In milliseconds since 1970. */
  expiresAt: number | null;
}

/** Part of what is signed, so that no other use of the same secret can yield one of our tokens. */
const FORMAT = 'typeorm-favoritor ref 1';

const MAX_TOKEN_LENGTH = 8192;

export function invalidToken(why: string): FavoritorError {
  return new FavoritorError('INVALID_TOKEN', `The token ${why}. Get a new one from signRef.`);
}

/** Over the content as it is spelled, since several spellings in base64 can decode to the same bytes. */
function signature(content: string, secret: Secret, purpose: string | undefined): string {
  return createHmac('sha256', secret)
    .update(JSON.stringify([FORMAT, purpose ?? null, content]))
    .digest('base64url');
}

const SIGNATURE_LENGTH = 43;

/** The claim in base64url, then its HMAC-SHA256. The purpose is signed but not carried. */
export function sealClaim(
  { type, subclasses, id, expiresAt }: Claim,
  secret: Secret,
  purpose: string | undefined,
): string {
  const content = Buffer.from(JSON.stringify([type, subclasses, id, expiresAt])).toString('base64url');
  return content + signature(content, secret, purpose);
}

export function openClaim(token: unknown, secrets: readonly Secret[], purpose: string | undefined): Claim {
  if (typeof token !== 'string' || token.length > MAX_TOKEN_LENGTH || !/^[\w-]{44,}$/.test(token)) {
    throw invalidToken('is malformed');
  }
  const content = token.slice(0, -SIGNATURE_LENGTH);
  const given = Buffer.from(token.slice(-SIGNATURE_LENGTH));
  const matches = secrets.filter((secret) =>
    timingSafeEqual(given, Buffer.from(signature(content, secret, purpose))),
  );
  if (matches.length === 0)
    throw invalidToken('was changed, or signed with another secret or for another purpose');

  const [type, subclasses, id, expiresAt] = JSON.parse(Buffer.from(content, 'base64url').toString()) as [
    Claim['type'],
    Claim['subclasses'],
    Claim['id'],
    Claim['expiresAt'],
  ];
  if (expiresAt !== null && Date.now() >= expiresAt) throw invalidToken('has expired');
  return { type, subclasses, id, expiresAt };
}
