import { type CanActivate, type ExecutionContext, ForbiddenException, Injectable } from '@nestjs/common';
import type { Request } from 'express';

export function ownOrigin(request: Request): string {
  return `${request.protocol}://${request.host}`;
}

/** Browsers name the page's origin on every POST, and no page can forge it. */
@Injectable()
export class SameOriginGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<Request>();
    if (['GET', 'HEAD'].includes(request.method) || request.get('Origin') === ownOrigin(request)) return true;
    throw new ForbiddenException('That request came from another site.');
  }
}
