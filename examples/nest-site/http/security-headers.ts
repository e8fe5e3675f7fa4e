import type { NextFunction, Request, Response } from 'express';

/** No inline script runs, and no other site can put the buttons in a frame. */
export function securityHeaders(_request: Request, response: Response, next: NextFunction): void {
  response.set('Content-Security-Policy', "default-src 'self'; frame-ancestors 'none'");
  next();
}
