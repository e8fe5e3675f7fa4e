/** Something that the user can put right. It is shown without a stack trace. */
export class CommandError extends Error {
  override readonly name: string = 'CommandError';
}

/** A mistake in the arguments. */
export class UsageError extends Error {}

/** The fields of an error. The user's code may throw anything, so none of them need be there. */
function fieldsOf(error: unknown): { name?: unknown; message?: unknown; code?: unknown; stack?: unknown } {
  return error ?? {};
}

export function messageOf(error: unknown): string {
  // Node reports a connection that failed at several addresses as an AggregateError with no message.
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  const { message } = fieldsOf(error);
  return typeof message === 'string' ? message : String(error);
}

/** The text to show for an error. Only one that looks like a bug in the library gets its stack trace. */
export function describeFailure(error: unknown): string {
  const { name, code, stack } = fieldsOf(error);
  // `instanceof` would miss the errors that the project's own copies of the library and of TypeORM throw.
  const isExpected = code !== undefined || name === 'CommandError' || name === 'QueryFailedError';
  return isExpected || typeof stack !== 'string' ? messageOf(error) : stack;
}
