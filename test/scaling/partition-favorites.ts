import type { MigrationInterface, QueryRunner } from 'typeorm';
import { rebuildFavorites } from './rebuild-favorites';

export class PartitionFavorites1800000000000 implements MigrationInterface {
  up(runner: QueryRunner): Promise<void> {
    return rebuildFavorites(runner, 16);
  }

  down(runner: QueryRunner): Promise<void> {
    return rebuildFavorites(runner, 0);
  }
}
