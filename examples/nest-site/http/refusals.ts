import { HttpException } from '@nestjs/common';
import type { FavoritorError, FavoritorErrorCode } from 'typeorm-favoritor';

const REFUSALS: Record<FavoritorErrorCode, [status: number, message: string]> = {
  INVALID_ID: [400, 'That is not a valid id.'],
  INVALID_OPTION: [400, 'That request is not valid.'],
  INVALID_SCOPE: [400, 'That cannot be done to this kind of thing.'],
  INVALID_TOKEN: [400, 'That button is no longer valid. Reload the page.'],
  NOT_ALLOWED: [403, 'You are not allowed to do that.'],
  NOT_FOUND: [404, 'That is no longer there.'],
  LIMIT_EXCEEDED: [413, 'That is too much at once.'],
  // No request can cause these: they are mistakes in the program.
  NOT_FAVORITOR: [500, 'Something went wrong.'],
  NOT_FAVORITABLE: [500, 'Something went wrong.'],
  MISCONFIGURED: [500, 'Something went wrong.'],
};

export function toHttpException(error: FavoritorError): HttpException {
  const [status, message] = REFUSALS[error.code];
  return new HttpException(message, status, { cause: error });
}
