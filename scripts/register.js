// `node -r ./scripts/register.js program.ts` runs TypeScript with 'typeorm-favoritor' meaning src/index.ts,
// as it does under Jest, so that no program here can run against a stale build.
const { createHash } = require('node:crypto');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { join } = require('node:path');
const { version } = require('typescript/package.json');

const root = join(__dirname, '..');
const cache = join(root, 'node_modules', '.cache', 'register');

const compilerOptions = {
  ...require('../tsconfig.json').compilerOptions,
  ...require('../tsconfig.dev.json').compilerOptions,
  inlineSourceMap: true,
};

/** Cached by content: tests start many processes, and each would spend seconds compiling the same files. */
function compile(fileName) {
  const source = readFileSync(fileName, 'utf8');
  const inputs = JSON.stringify([version, compilerOptions, fileName, source]);
  const cached = join(cache, createHash('sha256').update(inputs).digest('hex'));
  if (existsSync(cached)) return readFileSync(cached, 'utf8');

  const ts = require('typescript');
  const { outputText, diagnostics } = ts.transpileModule(source, {
    fileName,
    compilerOptions,
    reportDiagnostics: true,
  });
  if (diagnostics.length > 0)
    throw new SyntaxError(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));

  // Renamed into place, so that another process never reads half a file.
  mkdirSync(cache, { recursive: true });
  writeFileSync(`${cached}.${process.pid}`, outputText);
  renameSync(`${cached}.${process.pid}`, cached);
  return outputText;
}

process.setSourceMapsEnabled(true);
Module._extensions['.ts'] = (module, fileName) => module._compile(compile(fileName), fileName);

const resolveFilename = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  const target = request === 'typeorm-favoritor' ? join(root, 'src', 'index.ts') : request;
  return resolveFilename.call(this, target, ...rest);
};
