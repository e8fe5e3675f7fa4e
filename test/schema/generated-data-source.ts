// The data source that migration-generate.test.ts gives to TypeORM's command line.
import { DataSource } from 'typeorm';
import { type Application, APPLICATIONS } from './generated-applications';

export default new DataSource({
  type: 'postgres',
  url: process.env.TEST_URL,
  poolSize: 1,
  entities: APPLICATIONS[process.env.TEST_APPLICATION as Application](),
});
