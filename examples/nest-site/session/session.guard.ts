import {
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  Injectable,
  UnauthorizedException,
} from '@nestjs/common';
import type { Response } from 'express';
import { SessionService } from './session.service';

export const COOKIE = 'burrow_session';

@Injectable()
export class SessionGuard implements CanActivate {
  constructor(private readonly sessions: SessionService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const { req, locals } = context.switchToHttp().getResponse<Response>();
    const token = req.get('Cookie')?.match(`(?:^|; )${COOKIE}=([^;]+)`)?.[1];
    locals.me = token && (await this.sessions.userOf(token));
    if (!locals.me) throw new UnauthorizedException('Sign in first.');
    return true;
  }
}

/** The signed-in user: the only way in which a controller learns who is acting. */
export const Me = createParamDecorator(
  (_data, context) => context.switchToHttp().getResponse<Response>().locals.me,
);
