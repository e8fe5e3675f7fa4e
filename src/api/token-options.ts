import { IsString } from 'class-validator';
import { assertValid, gather, IfGiven, Must, saying } from '../arguments/constraints';
import { invalidOption } from '../errors';
import type { Secret } from './tokens';

const MIN_SECRET_BYTES = 32;

function isSecret(value: unknown): value is Secret {
  return (
    (typeof value === 'string' || ArrayBuffer.isView(value)) &&
    Buffer.byteLength(value as Secret) >= MIN_SECRET_BYTES
  );
}

class TokenOptions {
  secret?: unknown;

  @IfGiven()
  @IsString(saying('text'))
  purpose?: string;

  @IfGiven()
  @Must('a number of seconds above 0', (value) => typeof value === 'number' && value > 0 && value < 1e12)
  expiresIn?: number;
}

export function checkTokenOptions(
  owner: 'signRef' | 'verifyRef',
  given: unknown,
): { secrets: [Secret, ...Secret[]]; purpose?: string; expiresIn?: number } {
  const known =
    owner === 'signRef' ? (['secret', 'purpose', 'expiresIn'] as const) : (['secret', 'purpose'] as const);
  const { secret, purpose, expiresIn } = assertValid(gather(TokenOptions, known, given, owner), owner);
  // Checked apart from the others, whose messages show the value.
  const secrets: unknown[] = Array.isArray(secret) ? [...(secret as unknown[])] : [secret];
  if (secrets.length === 0 || !secrets.every(isSecret)) {
    throw invalidOption(
      `The option "secret" of ${owner} must have at least ${MIN_SECRET_BYTES} bytes, or be an array of such secrets.`,
    );
  }
  return { secrets: secrets as [Secret, ...Secret[]], purpose, expiresIn };
}
