import {
  Body,
  Controller,
  type MessageEvent,
  Param,
  ParseBoolPipe,
  ParseEnumPipe,
  Post,
  Req,
  Res,
  Sse,
  UseGuards,
} from '@nestjs/common';
import type { Request, Response } from 'express';
import { map, type Observable, startWith } from 'rxjs';
import type { User } from '../entities/user';
import { ownOrigin } from '../http/same-origin.guard';
import { Me, SessionGuard } from '../session/session.guard';
import { type Action, LABELS } from './button';
import { ButtonsService } from './buttons.service';
import { LiveCountsService } from './live-counts.service';

/** Serves every button, on every kind of entity. */
@Controller('buttons')
@UseGuards(SessionGuard)
export class ButtonsController {
  constructor(
    private readonly buttons: ButtonsService,
    private readonly live: LiveCountsService,
  ) {}

  @Post(':action')
  async set(
    @Me() me: User,
    @Param('action', new ParseEnumPipe(Object.keys(LABELS))) action: Action,
    @Body('token') token: string,
    @Body('pressed', ParseBoolPipe) pressed: boolean,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    const buttons = await this.buttons.set(me, action, token, pressed);
    if (request.accepts('html', 'json') === 'json') response.status(200).json(buttons);
    else response.redirect(303, pageBefore(request));
  }

  @Sse('counts')
  counts(): Observable<MessageEvent> {
    return this.live.counts.pipe(
      map((data) => ({ data })),
      startWith({ type: 'ready', data: 'ready' }),
    );
  }
}

/** The browser adds the form's own #fragment, and so comes back to the button. */
function pageBefore(request: Request): string {
  const referrer = request.get('Referer');
  return referrer?.startsWith(`${ownOrigin(request)}/`) ? referrer : '/';
}
