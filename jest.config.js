const { availableParallelism } = require('node:os');

const { CI, CITUS_URL, WITHOUT_BROWSER, WITHOUT_BURST, WITHOUT_COMPILER, WITHOUT_ICU } = process.env;

const leftOut = [
  // CI allows no skipped test, and has no package to install Citus from.
  CI === 'true' && !CITUS_URL && 'scaling/citus',
  // Case-insensitive collations need a server that was built with ICU.
  WITHOUT_ICU === '1' && 'schema/collations',
  // These test the example's scripts. Its server has tests that need no browser.
  WITHOUT_BROWSER === '1' && 'example/(browser|tabs)',
  // The largest fixture. It tests the queue's own code, which smaller tests cover on every version.
  WITHOUT_BURST === '1' && 'writes/batching/burst',
  // These only compile, so neither Node nor PostgreSQL can change their results.
  WITHOUT_COMPILER === '1' && '(api/contract|api/types|docs/types|guides/types)',
].filter(Boolean);

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/src', '<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: [
    '<rootDir>/test/package/',
    ...leftOut.map((files) => `<rootDir>/test/${files}\\.test\\.ts$`),
  ],
  moduleNameMapper: { '^typeorm-favoritor$': '<rootDir>/src/index.ts' },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
          keepClassNames: true,
        },
      },
    ],
  },
  testEnvironment: '<rootDir>/test/support/environment.js',
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  reporters: ['default', '<rootDir>/test/support/skip-reporter.js'],
  // A spare worker uses the core of one that waits for a lock or a timer. More than four would run out of connections.
  maxWorkers: Math.min(availableParallelism() + 1, 4),
  // Jest keeps a part of every file that a worker has run, which would fill its heap before the suite ends.
  workerIdleMemoryLimit: '1GB',
  // Only a guard against hangs: no test asserts on time.
  testTimeout: 120_000,
};
