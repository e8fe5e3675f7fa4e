import { ClsPluginTransactional, TransactionHost } from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { type DynamicModule, Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ClsModule } from 'nestjs-cls';
import { DataSource } from 'typeorm';
import { configureFavorites } from 'typeorm-favoritor';
import { ButtonsController } from './buttons/buttons.controller';
import { Config } from './config';
import { dataSourceOptions } from './database/options';
import { ErrorFilter } from './http/error.filter';
import { SameOriginGuard } from './http/same-origin.guard';
import { LiveController } from './live/live.controller';
import { PagesController } from './pages/pages.controller';
import { PagesService } from './pages/pages.service';
import { SessionController } from './session/session.controller';
import { SessionService } from './session/session.service';

@Module({
  controllers: [SessionController, PagesController, ButtonsController, LiveController],
  providers: [
    SessionService,
    PagesService,
    { provide: APP_GUARD, useClass: SameOriginGuard },
    { provide: APP_FILTER, useClass: ErrorFilter },
  ],
})
export class SiteModule {
  constructor(transactions: TransactionHost<TransactionalAdapterTypeOrm>, config: Config) {
    configureFavorites({
      // Calls made inside a @Transactional() method join its transaction.
      manager: () => transactions.tx,
      // Listening takes a connection of its own, which PGlite cannot spare.
      broadcast: config.poolSize > 1,
    });
  }

  static forRoot(config: Config): DynamicModule {
    const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
    return {
      module: SiteModule,
      imports: [
        TypeOrmModule.forRoot(dataSourceOptions(config)),
        ClsModule.forRoot({ plugins: [new ClsPluginTransactional({ adapter })] }),
      ],
      providers: [{ provide: Config, useValue: config }],
    };
  }
}
