// Ends a scratch folder's servers and deletes the folder when standard input closes. The system closes it
// however the owner ends, SIGKILL included; handlers for signals would not even run inside a Jest test.
// Input: "+pid" for a process that started, "-pid" for one that ended.
const { rmSync } = require('node:fs');
const { createInterface } = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');

function signal(pid, name) {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

async function sweep(folder) {
  const running = new Set();
  for await (const line of createInterface({ input: process.stdin })) {
    running[line[0] === '+' ? 'add' : 'delete'](Number(line.slice(1)));
  }

  // Unlike SIGKILL, SIGQUIT lets PostgreSQL end its backends and free its shared memory.
  for (const pid of running) signal(pid, 'SIGQUIT');
  const survivors = () => [...running].filter((pid) => signal(pid, 0));
  for (let waits = 0; waits < 500 && survivors().length > 0; waits++) await sleep(20);
  for (const pid of survivors()) signal(pid, 'SIGKILL');

  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

sweep(process.argv[2]);
