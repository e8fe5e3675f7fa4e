/** Why a call was refused. */
export type FavoritorErrorCode =
  | 'NOT_FAVORITOR'
  | 'NOT_FAVORITABLE'
  | 'INVALID_ID'
  | 'NOT_FOUND'
  | 'INVALID_SCOPE'
  | 'INVALID_OPTION'
  | 'NOT_ALLOWED'
  | 'LIMIT_EXCEEDED'
  | 'INVALID_TOKEN'
  | 'MISCONFIGURED';

/**
 * A refusal: nothing was written. Branch on `code`; the message names the cause and the way out.
 * Errors from the database are not wrapped in it.
 */
export class FavoritorError extends Error {
  override readonly name: string = 'FavoritorError';

  constructor(
    readonly code: FavoritorErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

const SHOWN_LENGTH = 60;

/** A caller's value as a message shows it: short, and without running any of its code. */
export function show(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > SHOWN_LENGTH ? `${value.slice(0, SHOWN_LENGTH)}…` : value);
    case 'function':
      return value.name ? `the class ${value.name}` : 'a function';
    case 'object': {
      if (value === null) return 'null';
      if (Array.isArray(value)) return 'an array';
      const prototype: { constructor?: { name?: string } } | null = Reflect.getPrototypeOf(value);
      const name = prototype?.constructor?.name ?? 'Object';
      return name === 'Object' ? 'a plain object' : `an instance of ${name}`;
    }
    default:
      return String(value);
  }
}

export function misconfigured(message: string, cause?: unknown): FavoritorError {
  return new FavoritorError('MISCONFIGURED', message, cause === undefined ? undefined : { cause });
}

export function invalidOption(message: string, cause?: unknown): FavoritorError {
  return new FavoritorError('INVALID_OPTION', message, cause === undefined ? undefined : { cause });
}

export function limitExceeded(message: string): FavoritorError {
  return new FavoritorError('LIMIT_EXCEEDED', message);
}

export function notFound(entity: string, id: string): FavoritorError {
  return new FavoritorError(
    'NOT_FOUND',
    `${entity} ${show(id)} does not exist or is soft-deleted. Save or restore it first.`,
  );
}
