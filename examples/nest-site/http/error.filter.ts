import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Logger } from '@nestjs/common';
import type { Response } from 'express';
import type { FavoritorErrorCode } from 'typeorm-favoritor';
import { type Html, html } from './html';
import { layout } from './layout';

/** The library's refusals and Express's own both have `expose`, if a visitor may read them. */
type Thrown = Error & { code?: FavoritorErrorCode; status?: number; expose?: boolean };

const FOR_VISITORS: Partial<Record<FavoritorErrorCode, string>> = {
  // A page's tokens stop working when another user signs in.
  INVALID_TOKEN: 'This page is out of date. Reload it.',
  // The only option that a visitor supplies is a cursor.
  INVALID_OPTION: 'That link is damaged.',
};

/** Answers a plain form or link with a page, and a script with JSON. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  catch(error: Thrown, host: ArgumentsHost): void {
    const status = statusOf(error);
    if (status >= 500) Logger.error(error.message, error.stack, ErrorFilter.name);
    const message = status >= 500 ? 'Something went wrong.' : messageFor(error);

    const response = host.switchToHttp().getResponse<Response>().status(status);
    const unsent: unknown = response.req.body?.text;
    if (response.req.accepts('html', 'json') !== 'html') response.json({ message });
    else if (status === 401 && !unsent) response.redirect(303, '/sign-in');
    else response.send(layout('Sorry', errorView(message, unsent)));
  }
}

function statusOf(error: Error): number {
  if (error instanceof HttpException) return error.getStatus();
  const { expose, status }: Thrown = error;
  return expose && status ? status : 500;
}

function messageFor({ code, message }: Thrown): string {
  return (code && FOR_VISITORS[code]) ?? message;
}

function errorView(message: string, unsent: unknown): Html {
  return html`<p>${message} <a href="/">Back to the timeline</a></p>
    ${typeof unsent === 'string' && html`<label>Your post was not published: <textarea>${unsent}</textarea></label>`}`;
}
