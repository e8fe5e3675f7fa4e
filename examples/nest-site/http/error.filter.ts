import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Logger } from '@nestjs/common';
import type { Response } from 'express';
import { FavoritorError } from 'typeorm-favoritor';
import { html } from './html';
import { layout } from './layout';
import { toHttpException } from './refusals';

/** Answers a script with JSON, and a plain form or link with a page. */
@Catch(FavoritorError, HttpException)
export class ErrorFilter implements ExceptionFilter {
  catch(error: FavoritorError | HttpException, host: ArgumentsHost): void {
    const exception = error instanceof FavoritorError ? toHttpException(error) : error;
    const [status, message] = [exception.getStatus(), exception.message];
    if (status >= 500) Logger.error(error.message, error.stack, ErrorFilter.name);

    const response = host.switchToHttp().getResponse<Response>().status(status);
    if (response.req.accepts('html', 'json') === 'json') response.json({ message });
    else if (status === 401) response.redirect(303, '/sign-in');
    else response.send(layout('Sorry', html`<p>${message} <a href="/">Back to the timeline</a></p>`));
  }
}
