import { Body, Controller, Param, ParseBoolPipe, Post, Res, UseGuards } from '@nestjs/common';
import type { Request, Response } from 'express';
import { EntityManager } from 'typeorm';
import { FavoritorError, verifyRef } from 'typeorm-favoritor';
import { Config } from '../config';
import type { User } from '../entities/user';
import { Me, SessionGuard } from '../session/session.guard';
import { favoriteButton, signingFor, type Target, TARGETS } from './button';

const PUBLIC_SCOPES = ['like', 'repost', 'follow'] as const;

@Controller('buttons')
@UseGuards(SessionGuard)
export class ButtonsController {
  constructor(
    private readonly manager: EntityManager,
    private readonly config: Config,
  ) {}

  @Post(':scope')
  async press(
    @Me() me: User,
    @Param('scope') scopeInUrl: string,
    @Body('token') token: string,
    @Body('pressed', ParseBoolPipe) pressed: boolean,
    @Res() response: Response,
  ): Promise<void> {
    const scope = PUBLIC_SCOPES.find((known) => known === scopeInUrl);
    if (!scope) throw new FavoritorError('INVALID_SCOPE', 'There is no such button.');
    const { target, id } = verifyRef(token, TARGETS, signingFor(me, this.config.secret));
    const entity = await this.manager.findOneBy<Target>(target, { id: Number(id) });
    if (!entity) throw new FavoritorError('NOT_FOUND', 'That is no longer there.');

    if (pressed) await me.favorite(entity, { scope });
    else await me.unfavorite(entity, { scope });

    const { req } = response;
    if (req.accepts('html', 'json') === 'json') response.json(await favoriteButton(me, entity, scope));
    else response.redirect(303, pageOf(req));
  }
}

/** The page that sent a form, if it is one of this site's. */
export function pageOf(request: Request): string {
  const page = request.get('Referer');
  return page?.startsWith(`${request.protocol}://${request.host}/`) ? page : '/';
}
