import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { signRef, verifyRef } from 'typeorm-favoritor';
import { signingFor } from '../buttons/button';
import { Config } from '../config';
import { User } from '../entities/user';
import { type Html, html } from '../http/html';

/** Goes into each form that has no button's token, and ties the form to the user who was shown it. */
export function ownerField(me: User, secret: string): Html {
  return html`<input type="hidden" name="owner" value="${signRef(me, signingFor(me, secret))}" />`;
}

/** A tab that is left over from one user sends the cookie of the next. Put this after `SessionGuard`. */
@Injectable()
export class OwnFormGuard implements CanActivate {
  constructor(private readonly config: Config) {}

  canActivate(context: ExecutionContext): boolean {
    const { req, locals } = context.switchToHttp().getResponse<Response>();
    verifyRef(req.body?.owner, [User], signingFor(locals.me, this.config.secret));
    return true;
  }
}
