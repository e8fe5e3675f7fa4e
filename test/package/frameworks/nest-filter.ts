import { type ArgumentsHost, Catch, Controller, HttpException, Module, Param, Put } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FavoritorError, ref } from 'typeorm-favoritor';
import { Book, me, visit } from './site.js';

@Catch()
class EverythingFilter {
  catch(error: Error, host: ArgumentsHost) {
    let status = error instanceof HttpException ? error.getStatus() : 500;
    if (error instanceof FavoritorError && error.status) status = error.status;
    const response = host.switchToHttp().getResponse();
    response.status(status).send(status === 500 ? 'Something went wrong.' : error.message);
  }
}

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
await app.useGlobalFilters(new EverythingFilter()).listen(0, '127.0.0.1');
await visit(app.getHttpServer().address().port);
