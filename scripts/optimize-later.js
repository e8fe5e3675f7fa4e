// A test file or a compiler's run ends before most of V8's optimized code has paid for itself, and the cores have no time
// to spare for making it. So only far hotter functions are optimized, which saves a tenth of the time.
const { setFlagsFromString } = require('node:v8');

const isBeforeNode21 = Number.parseInt(process.versions.node) < 21;
setFlagsFromString(isBeforeNode21 ? '--interrupt-budget=1500000' : '--invocation-count-for-turbofan=30000');
