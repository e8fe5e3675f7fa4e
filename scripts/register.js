// `node -r ./scripts/register.js program.ts` runs TypeScript with 'typeorm-favoritor' meaning src/index.ts,
// as it does under Jest, so that no program here can run against a stale build.
const Module = require('node:module');
const { join } = require('node:path');

const root = join(__dirname, '..');

require('ts-node').register({ project: join(root, 'tsconfig.dev.json'), transpileOnly: true });

const resolveFilename = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  const target = request === 'typeorm-favoritor' ? join(root, 'src', 'index.ts') : request;
  return resolveFilename.call(this, target, ...rest);
};
