/** Something that the user can put right. It is shown without a stack trace. */
export class CommandError extends Error {
  override readonly name: string = 'CommandError';
}

/** A mistake in the arguments. */
export class UsageError extends Error {}

/** Node reports a connection that failed at several addresses as an `AggregateError` with no message. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  const { message } = (error ?? {}) as { message?: unknown };
  return typeof message === 'string' ? message : String(error);
}

/** Only a fault of ours gets a stack trace. Errors are known by name, since another copy of the library may throw them. */
export function describeFailure(error: unknown): string {
  const { name, code, stack } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  const isOutside = code !== undefined || name === 'CommandError' || name === 'QueryFailedError';
  return isOutside ? messageOf(error) : (stack ?? messageOf(error));
}
