import { Body, Controller, Get, Post, Res, UseGuards } from '@nestjs/common';
import type { Response } from 'express';
import { html } from '../http/html';
import { layout } from '../http/layout';
import { TextPipe } from '../http/text.pipe';
import { avatar } from '../pages/pictures';
import { OwnFormGuard } from './own-form.guard';
import { COOKIE, SessionGuard } from './session.guard';
import { SessionService } from './session.service';

@Controller()
export class SessionController {
  constructor(private readonly sessions: SessionService) {}

  @Get('sign-in')
  async form(): Promise<string> {
    const choices = (await this.sessions.users()).map(
      (user) => html`<button name="handle" value="${user.handle}">${avatar(user)} ${user.handle}</button>`,
    );
    return layout(
      'Who are you today?',
      html`<p class="hint">Everyone here is made up, and nobody has a password.</p>
        <form class="choices" method="post" action="/sign-in">${choices}</form>`,
    );
  }

  @Post('sign-in')
  async signIn(@Body('handle', TextPipe) handle: string, @Res() response: Response): Promise<void> {
    const token = await this.sessions.open(handle);
    response.cookie(COOKIE, token, { httpOnly: true, sameSite: 'lax' }).redirect(303, '/');
  }

  @Post('sign-out')
  @UseGuards(SessionGuard, OwnFormGuard)
  signOut(@Res() response: Response): void {
    response.clearCookie(COOKIE).redirect(303, '/sign-in');
  }
}
