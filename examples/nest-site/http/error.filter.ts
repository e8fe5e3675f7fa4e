import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Logger } from '@nestjs/common';
import type { Response } from 'express';
import { FavoritorError } from 'typeorm-favoritor';
import { html } from './html';
import { layout } from './layout';

/** Answers a plain form or link with a page, and a script with JSON. */
@Catch(FavoritorError, HttpException)
export class ErrorFilter implements ExceptionFilter {
  catch(error: FavoritorError | HttpException, host: ArgumentsHost): void {
    const status = error instanceof HttpException ? error.getStatus() : (error.status ?? 500);
    if (status >= 500) Logger.error(error.message, error.stack, ErrorFilter.name);
    const message = status >= 500 ? 'Something went wrong.' : messageFor(error);

    const response = host.switchToHttp().getResponse<Response>().status(status);
    if (response.req.accepts('html', 'json') !== 'html') response.json({ message });
    else if (status === 401) response.redirect(303, '/sign-in');
    else response.send(layout('Sorry', html`<p>${message} <a href="/">Back to the timeline</a></p>`));
  }
}

/** A page's tokens stop working when another user signs in, which the visitor can mend. */
function messageFor(error: Error): string {
  const outOfDate = error instanceof FavoritorError && error.code === 'INVALID_TOKEN';
  return outOfDate ? 'This page is out of date. Reload it.' : error.message;
}
