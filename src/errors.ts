import { withCopiesNamed } from './model/copies';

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

/** The other codes are mistakes in the program, which a web framework should log and answer with 500. */
const STATUSES: Partial<Record<FavoritorErrorCode, number>> = {
  INVALID_ID: 400,
  INVALID_SCOPE: 400,
  INVALID_OPTION: 400,
  INVALID_TOKEN: 400,
  NOT_ALLOWED: 403,
  NOT_FOUND: 404,
  LIMIT_EXCEEDED: 413,
};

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
    const status = STATUSES[code];
    if (status === undefined) return;
    // An assignment would throw in a subclass that has a getter of one of these names.
    Reflect.set(this, 'status', status);
    Reflect.set(this, 'statusCode', status);
    Reflect.set(this, 'expose', true);
  }
}

// These are in an interface, so that a subclass may have getters of the same names.
export interface FavoritorError {
  /** The HTTP status of a refusal that a request can cause. Nest, Express, Koa and Fastify answer with it. */
  status?: number;
  /** The same as `status`. Frameworks differ in which of the two they read. */
  statusCode?: number;
  /** True beside a status: the message may be shown to a visitor. */
  expose?: boolean;
}

/** Marks a refusal as one that only the program or its set-up can cause. Its message is then not for visitors. */
export function dropStatus<T>(error: T): T {
  if (error instanceof FavoritorError) {
    delete error.status;
    delete error.statusCode;
    delete error.expose;
  }
  return error;
}

/** Runs a check of something that no request supplies, such as a setting. Its refusals have no status. */
export function withoutStatus<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw dropStatus(error);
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
  return new FavoritorError(
    'MISCONFIGURED',
    withCopiesNamed(message),
    cause === undefined ? undefined : { cause },
  );
}

export function invalidOption(message: string, cause?: unknown): FavoritorError {
  return new FavoritorError('INVALID_OPTION', message, cause === undefined ? undefined : { cause });
}

/** An `INVALID_OPTION` that no request can cause. */
export function misuse(message: string): FavoritorError {
  return dropStatus(invalidOption(message));
}

export function limitExceeded(message: string): FavoritorError {
  return new FavoritorError('LIMIT_EXCEEDED', message);
}

/** A `NOT_FOUND` for a row that a security policy holds back. That is a matter of the set-up, so it has no status. */
export function withheldByPolicy(message: string): FavoritorError {
  return dropStatus(new FavoritorError('NOT_FOUND', message));
}

export function notFound(entity: string, id: string): FavoritorError {
  return new FavoritorError(
    'NOT_FOUND',
    `${entity} ${show(id)} does not exist or is soft-deleted. Save or restore it first.`,
  );
}
