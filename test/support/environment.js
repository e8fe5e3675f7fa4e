// Jest's Node environment, without three costs that grow with the number of test files.
const { AsyncLocalStorage } = require('node:async_hooks');
const vm = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');
require('../../scripts/optimize-later');

// Jest and the library each make a storage for every file. Before Node 24, every later promise gets a slot for each that is
// still enabled. After forty files it is ten times its size, and a burst of calls fills the heap.
const storages = new Set();
for (const name of ['run', 'enterWith']) {
  const enable = AsyncLocalStorage.prototype[name];
  AsyncLocalStorage.prototype[name] = function (...parameters) {
    storages.add(this);
    return enable.apply(this, parameters);
  };
}

// Jest would compile TypeORM and the source again for each file. A script is compiled once, and runs anew in each sandbox.
const { compileFunction } = vm;
const sandboxes = new WeakSet();
const scripts = new Map();
vm.compileFunction = (source, parameters, options) => {
  if (!sandboxes.has(options?.parsingContext)) return compileFunction(source, parameters, options);
  const { filename, parsingContext } = options;
  if (scripts.get(filename)?.source !== source) {
    const script = new vm.Script(`(function (${parameters}) {\n${source}\n})`, { filename, lineOffset: -1 });
    scripts.set(filename, { source, script });
  }
  return scripts.get(filename).script.runInContext(parsingContext);
};

// A sandbox reads its globals through a proxy, and its constants directly. No test replaces these.
const BUILT_INS = 'Array, JSON, Map, Math, Number, Object, Promise, Reflect, Set, String, Symbol, WeakMap';

module.exports = class extends TestEnvironment {
  constructor(...parameters) {
    super(...parameters);
    sandboxes.add(this.context);
    vm.runInContext(`const { ${BUILT_INS} } = globalThis`, this.context);
  }

  async teardown() {
    for (const storage of storages) storage.disable();
    storages.clear();
    await super.teardown();
  }
};
