import type { MigrationInterface, QueryRunner } from 'typeorm';
import { rebuildFavorites } from './rebuild-favorites';

export class DistributeFavorites1800000000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    // Lets later migrations in this transaction change functions.
    await runner.query(`SET LOCAL citus.multi_shard_modify_mode = 'sequential'`);
    await runner.query(`SELECT create_distributed_table('favorites', 'favoritor_id')`);
    await runner.query(`SELECT truncate_local_data_after_distributing_table('favorites')`);
    await alterDatabase(runner, `SET citus.local_table_join_policy = 'prefer-distributed'`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`SET LOCAL citus.multi_shard_modify_mode = 'sequential'`);
    await alterDatabase(runner, 'RESET citus.local_table_join_policy');
    // undistribute_table refuses a table that has an identity column.
    await rebuildFavorites(runner, 0);
  }
}

async function alterDatabase(runner: QueryRunner, change: string): Promise<void> {
  const [{ name }] = await runner.query('SELECT quote_ident(current_database()) AS name');
  await runner.query(`ALTER DATABASE ${name} ${change}`);
}
