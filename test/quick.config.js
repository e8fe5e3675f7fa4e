// The tests of `npm run test:quick`: every method once, and the model test, which compares them all with plain code.
const { join } = require('node:path');

/** @type {import('jest').Config} */
module.exports = {
  ...require('../jest.config'),
  rootDir: join(__dirname, '..'),
  testMatch: [
    'api/{favorite-entity,injection,refusals,signed-refs}',
    'writes/*',
    'writes/model/*',
    'reads/!(plans)',
    'connections/{finding,rollbacks}',
    'events/local',
    'orm/assumptions',
    'releases/schema-*',
    'docs/!(types)',
    'source/*',
  ].map((files) => `<rootDir>/test/${files}.test.ts`),
};
