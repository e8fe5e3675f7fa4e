const { availableParallelism } = require('node:os');

// CI allows no skipped test, and has no package to install Citus from.
const withoutCitus = process.env.CI === 'true' && !process.env.CITUS_URL;

// Case-insensitive collations need a server that was built with ICU.
const withoutIcu = process.env.WITHOUT_ICU === '1';

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/src', '<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: [
    '<rootDir>/test/package/',
    ...(withoutCitus ? ['/citus\\.test\\.ts$'] : []),
    ...(withoutIcu ? ['/collations\\.test\\.ts$'] : []),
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
  // Workers mostly wait for the database, so every core gets one. More than four would run out of connections.
  maxWorkers: Math.min(availableParallelism(), 4),
  // Jest keeps a part of every file that a worker has run, which would fill its heap before the suite ends.
  workerIdleMemoryLimit: '1GB',
  // Only a guard against hangs: no test asserts on time.
  testTimeout: 120_000,
};
