import { type CanActivate, type ExecutionContext, ForbiddenException, Injectable } from '@nestjs/common';
import type { Request } from 'express';

/** Browsers name the page's origin on every POST, and no page can forge it. */
@Injectable()
export class SameOriginGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<Request>();
    const ownOrigin = `${request.protocol}://${request.host}`;
    if (['GET', 'HEAD'].includes(request.method) || request.get('Origin') === ownOrigin) return true;
    throw new ForbiddenException('That request came from another site.');
  }
}
