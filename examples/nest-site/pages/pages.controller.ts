import {
  Body,
  Controller,
  Get,
  Param,
  ParseBoolPipe,
  ParseUUIDPipe,
  Post as OnPost,
  Query,
  Redirect,
  Res,
  UseGuards,
} from '@nestjs/common';
import type { Response } from 'express';
import { pageOf } from '../buttons/buttons.controller';
import { Config } from '../config';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import type { User } from '../entities/user';
import type { Html } from '../http/html';
import { layout } from '../http/layout';
import { TextPipe } from '../http/text.pipe';
import { ownerField, OwnFormGuard } from '../session/own-form.guard';
import { Me, SessionGuard } from '../session/session.guard';
import { PagesService } from './pages.service';
import {
  booksView,
  favoritesView,
  peopleView,
  profileView,
  timelineView,
  topView,
  unblockView,
} from './views';

@Controller()
@UseGuards(SessionGuard)
export class PagesController {
  constructor(
    private readonly pages: PagesService,
    private readonly config: Config,
  ) {}

  @Get()
  async timeline(@Me() me: User, @Query('after') after?: string): Promise<string> {
    return this.page(me, 'Timeline', timelineView(await this.pages.timeline(me, after), this.owner(me)));
  }

  @OnPost('posts')
  @UseGuards(OwnFormGuard)
  @Redirect('/', 303)
  publish(
    @Me() me: User,
    @Body('text', TextPipe) text: string,
    @Body('formId', ParseUUIDPipe) formId: string,
  ) {
    return this.pages.publish(me, text, formId);
  }

  @Get('people')
  async people(@Me() me: User): Promise<string> {
    return this.page(me, 'People', peopleView(await this.pages.people(me)));
  }

  @Get('people/:handle')
  async profile(@Me() me: User, @Param('handle', TextPipe) handle: string, @Query('after') after?: string) {
    return this.page(me, 'Profile', profileView(await this.pages.profile(me, handle, after)));
  }

  /** The second click of a slow double click lands on the pressed button, so that one only asks. */
  @OnPost('blocks')
  async block(
    @Me() me: User,
    @Body('token') token: string,
    @Body('pressed', ParseBoolPipe) pressed: boolean,
    @Res() response: Response,
  ): Promise<void> {
    if (pressed) {
      await this.pages.block(me, token);
      response.redirect(303, pageOf(response.req));
    } else {
      response.status(200).send(this.page(me, 'Unblock', unblockView(token)));
    }
  }

  @OnPost('unblocks')
  @Redirect('/people', 303)
  unblock(@Me() me: User, @Body('token') token: string): Promise<void> {
    return this.pages.unblock(me, token);
  }

  @Get('books')
  async books(@Me() me: User): Promise<string> {
    return this.page(me, 'Books', booksView(await this.pages.books(me), this.owner(me)));
  }

  /** A form sends nothing for no ticks, a string for one, and an array for more. */
  @OnPost('books')
  @UseGuards(OwnFormGuard)
  @Redirect('/favorites', 303)
  setBooks(@Me() me: User, @Body('book') ticked: string | string[] = []): Promise<void> {
    return this.pages.setBooks(me, [ticked].flat());
  }

  @Get('favorites')
  async favorites(@Me() me: User, @Query('after') after?: string): Promise<string> {
    return this.page(me, 'Favorites', favoritesView(await this.pages.favorites(me, after)));
  }

  @Get('top')
  async top(@Me() me: User): Promise<string> {
    return this.page(me, 'Top', topView(await this.pages.top(me, Post), await this.pages.top(me, Book)));
  }

  private page(me: User, title: string, content: Html): string {
    return layout(title, content, { me, owner: this.owner(me) });
  }

  private owner(me: User): Html {
    return ownerField(me, this.config.secret);
  }
}
