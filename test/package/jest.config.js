// These checks install packages from the registry, so they run apart from `npm test`.
module.exports = {
  ...require('../../jest.config'),
  rootDir: '../..',
  roots: ['<rootDir>/test/package'],
  testPathIgnorePatterns: [],
  globalSetup: '<rootDir>/test/package/pack.ts',
  maxConcurrency: 2,
  testTimeout: 600_000,
};
