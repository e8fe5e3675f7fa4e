import { Controller, Module, Param, Put } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

@Controller()
class LikesController {
  @Put('books/:id/like')
  like(@Param('id') id: string) {
    return me.favorite(ref(Book, id));
  }
}

@Module({ controllers: [LikesController] })
class SiteModule {}

const app = await NestFactory.create(SiteModule, { logger: false });
await app.listen(0, '127.0.0.1');
await visit(app.getHttpServer().address().port);
