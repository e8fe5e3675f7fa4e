import {
  Body,
  Controller,
  Get,
  ParseBoolPipe,
  Post as OnPost,
  Query,
  Redirect,
  UseGuards,
} from '@nestjs/common';
import { Book } from '../entities/book';
import { Post } from '../entities/post';
import type { User } from '../entities/user';
import { layout } from '../http/layout';
import { TextPipe } from '../http/text.pipe';
import { Me, SessionGuard } from '../session/session.guard';
import { PagesService } from './pages.service';
import { booksView, favoritesView, peopleView, timelineView, topView } from './views';

@Controller()
@UseGuards(SessionGuard)
export class PagesController {
  constructor(private readonly pages: PagesService) {}

  @Get()
  async timeline(@Me() me: User, @Query('after') after?: string): Promise<string> {
    return layout('Timeline', timelineView(await this.pages.timeline(me, after)), me);
  }

  @OnPost('posts')
  @Redirect('/', 303)
  publish(@Me() me: User, @Body('text', TextPipe) text: string): Promise<void> {
    return this.pages.publish(me, text);
  }

  @Get('people')
  async people(@Me() me: User): Promise<string> {
    return layout('People', peopleView(await this.pages.people(me)), me);
  }

  @OnPost('blocks')
  @Redirect('/people', 303)
  setBlock(@Me() me: User, @Body('token') token: string, @Body('pressed', ParseBoolPipe) blocked: boolean) {
    return this.pages.setBlock(me, token, blocked);
  }

  @Get('books')
  async books(@Me() me: User): Promise<string> {
    return layout('Books', booksView(await this.pages.books(me)), me);
  }

  /** A form sends nothing for no ticks, a string for one, and an array for more. */
  @OnPost('books')
  @Redirect('/favorites', 303)
  setBooks(@Me() me: User, @Body('book') ticked: string | string[] = []): Promise<void> {
    return this.pages.setBooks(me, [ticked].flat());
  }

  @Get('favorites')
  async favorites(@Me() me: User, @Query('after') after?: string): Promise<string> {
    return layout('Favorites', favoritesView(await this.pages.favorites(me, after)), me);
  }

  @Get('top')
  async top(@Me() me: User): Promise<string> {
    return layout('Top', topView(await this.pages.top(me, Post), await this.pages.top(me, Book)), me);
  }
}
