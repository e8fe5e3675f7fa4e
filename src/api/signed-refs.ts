import { createHmac, timingSafeEqual } from 'node:crypto';
import { type Checks, must, optionNames, readOptions } from '../arguments/checks';
import { checkEitherSide, storedIdOf } from '../arguments/entities';
import type { SignRefOptions, VerifyRefOptions } from '../arguments/option-types';
import { FavoritorError, misuse, show } from '../errors';
import { isNonEmpty, type NonEmpty } from '../model/collections';
import { classOf, type EntityClass, lineage } from '../model/declarations';
import { isArray, isRecord } from '../model/values';
import { declaredKeyOf, subclassNamesOf, typeNameOf } from '../orm/identity';
import type { AnyFavoritable, AnyFavoritor } from './entity-types';
import { createRef, type Ref } from './ref';

/**
 * A URL-safe token that names an entity's row, so that one URL can serve every class without trusting the client
 * to name one. It can be read by anyone, but not changed.
 */
export function signRef(entity: AnyFavoritor | AnyFavoritable, options: SignRefOptions): string {
  const target = classOf(entity);
  checkEitherSide(target, 'signRef', entity);
  const { secrets, purpose, expiresIn } = checkTokenOptions('signRef', options);
  const claim = {
    type: typeNameOf(target),
    subclasses: subclassNamesOf(target),
    id: storedIdOf(entity, target),
    expiresAt: expiresIn === undefined ? null : Math.ceil(Date.now() + expiresIn * 1000),
  };
  return writeToken(claim, secrets[0], purpose);
}

/** The `ref` that a token of `signRef` stands for, if it is of one of `classes`. Else it throws `INVALID_TOKEN`. */
export function verifyRef<const Classes extends readonly EntityClass<AnyFavoritor | AnyFavoritable>[]>(
  token: string,
  classes: Classes,
  options: VerifyRefOptions,
): Ref<Classes[number] extends infer Class ? (Class extends EntityClass<infer T> ? T : never) : never> {
  if (!isArray(classes) || classes.length === 0) {
    // The value is not shown, since it may be the secret.
    throw misuse('verifyRef takes an array of the classes to accept, after the token.');
  }
  for (const target of classes) checkEitherSide(target, 'verifyRef');
  const { secrets, purpose } = checkTokenOptions('verifyRef', options);
  const claim = readToken(token, secrets, purpose);

  // A subclass's token also suits its ancestors. The most derived class says the most about the row.
  const [target] = classes
    .filter((candidate) => suits(claim, candidate))
    .sort((a, b) => lineage(b).length - lineage(a).length);
  if (!target) throw invalidToken(`is for ${show(claim.type)}, which is not among the classes given`);
  // Only the token says which class it is, so the compiler cannot know.
  return createRef(target, declaredKeyOf(target).load(claim.id)) as never;
}

function suits({ type, subclasses }: Claim, target: EntityClass): boolean {
  return typeNameOf(target) === type && subclassNamesOf(target).every((name) => subclasses.includes(name));
}

// The options

type Secret = string | Uint8Array;

const MIN_SECRET_BYTES = 32;

const TOKEN_CHECKS: Checks<SignRefOptions> = {
  // A failed check would show the value, so `checkTokenOptions` checks it.
  secret: [],
  purpose: [must('text', (value) => typeof value === 'string')],
  expiresIn: [
    must('a number of seconds above 0', (value) => typeof value === 'number' && value > 0 && value < 1e12),
  ],
};

const TOKEN_OPTIONS = {
  signRef: optionNames<SignRefOptions>({ secret: true, purpose: true, expiresIn: true }),
  verifyRef: optionNames<VerifyRefOptions>({ secret: true, purpose: true }),
};

function checkTokenOptions(
  owner: keyof typeof TOKEN_OPTIONS,
  given: unknown,
): { secrets: NonEmpty<Secret>; purpose?: string; expiresIn?: number } {
  // The secret is checked first. If it was given in place of the options, their refusal would show it.
  const secret = isRecord(given) ? given.secret : undefined;
  const secrets = isArray(secret) ? [...secret] : [secret];
  if (!secrets.every(isSecret) || !isNonEmpty(secrets)) {
    throw misuse(
      `The option "secret" of ${owner} must have at least ${MIN_SECRET_BYTES} bytes, or be an array of such secrets.`,
    );
  }
  const { purpose, expiresIn } = readOptions<SignRefOptions>(
    owner,
    TOKEN_CHECKS,
    given,
    TOKEN_OPTIONS[owner],
  );
  return { secrets, purpose, expiresIn };
}

function isSecret(value: unknown): value is Secret {
  if (typeof value === 'string') return Buffer.byteLength(value) >= MIN_SECRET_BYTES;
  return ArrayBuffer.isView(value) && value.byteLength >= MIN_SECRET_BYTES;
}

// The token: a claim as JSON in base64url, then its HMAC-SHA256. The purpose is signed, but is not in the token.

/** What a token says. It is signed, not hidden. */
interface Claim {
  type: string;
  /** Under single-table inheritance: the class and its ancestors below the root. */
  subclasses: string[];
  id: string | number;
  /** In milliseconds since 1970. */
  expiresAt: number | null;
}

/** A token holds its claim as an array, which keeps URLs short. */
type ClaimInToken = [type: string, subclasses: string[], id: string | number, expiresAt: number | null];

/** Part of what is signed, so that no other use of the same secret can yield one of our tokens. */
const FORMAT = 'typeorm-favoritor ref 1';

/** 32 bytes in base64url. */
const SIGNATURE_LENGTH = 43;
const MAX_TOKEN_LENGTH = 8192;

function writeToken(
  { type, subclasses, id, expiresAt }: Claim,
  secret: Secret,
  purpose: string | undefined,
): string {
  const fields: ClaimInToken = [type, subclasses, id, expiresAt];
  const content = Buffer.from(JSON.stringify(fields)).toString('base64url');
  return content + signatureOf(content, secret, purpose);
}

function readToken(token: unknown, secrets: readonly Secret[], purpose: string | undefined): Claim {
  if (typeof token !== 'string' || !isWellFormed(token)) throw invalidToken('is malformed');
  const content = token.slice(0, -SIGNATURE_LENGTH);
  const given = Buffer.from(token.slice(-SIGNATURE_LENGTH));
  // Every secret is tried, even after a match, so that the time taken does not tell which one signed.
  const matches = secrets.filter((secret) =>
    timingSafeEqual(given, Buffer.from(signatureOf(content, secret, purpose))),
  );
  if (matches.length === 0)
    throw invalidToken('was changed, or signed with another secret or for another purpose');

  const json = Buffer.from(content, 'base64url').toString();
  const [type, subclasses, id, expiresAt] = JSON.parse(json) as ClaimInToken;
  if (expiresAt !== null && Date.now() >= expiresAt) throw invalidToken('has expired');
  return { type, subclasses, id, expiresAt };
}

function isWellFormed(token: string): boolean {
  return token.length > SIGNATURE_LENGTH && token.length <= MAX_TOKEN_LENGTH && /^[\w-]+$/.test(token);
}

/**
 * Signs the base64url text and not the bytes that it stands for. Several texts decode to the same bytes, so a token
 * could otherwise be changed and still pass.
 */
function signatureOf(content: string, secret: Secret, purpose: string | undefined): string {
  return createHmac('sha256', secret)
    .update(JSON.stringify([FORMAT, purpose ?? null, content]))
    .digest('base64url');
}

function invalidToken(why: string): FavoritorError {
  return new FavoritorError('INVALID_TOKEN', `The token ${why}. Get a new one from signRef.`);
}
