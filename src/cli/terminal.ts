/** What a command sees of the person who runs it. */
export interface Terminal {
  /** A line of the result. */
  print(line: string): void;
  warn(line: string): void;
  /** How far the work is. It may be called often, and is shown now and then. */
  progress(line: string): void;
  /** From this call on, Ctrl-C aborts the signal instead of ending the process. A second one still ends it. */
  catchInterrupt(): AbortSignal;
}

const PROGRESS_INTERVAL_MS = { screen: 100, log: 5000 };

export function processTerminal(): Terminal {
  const { stdout, stderr } = process;
  const onScreen = stderr.isTTY;
  let shownAt = -Infinity;
  const eraseProgress = (): void => {
    if (onScreen) stderr.write('\r\x1b[K');
  };
  // A reader that has seen enough, such as `head`, must not stop the work.
  for (const stream of [stdout, stderr]) stream.on('error', () => undefined);

  return {
    print(line) {
      eraseProgress();
      stdout.write(`${line}\n`);
    },
    warn(line) {
      eraseProgress();
      stderr.write(`${line}\n`);
    },
    progress(line) {
      if (performance.now() - shownAt < PROGRESS_INTERVAL_MS[onScreen ? 'screen' : 'log']) return;
      shownAt = performance.now();
      eraseProgress();
      stderr.write(onScreen ? line.slice(0, stderr.columns - 1) : `${line}\n`);
    },
    catchInterrupt() {
      const controller = new AbortController();
      const interrupt = (): void => {
        process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
        controller.abort();
      };
      process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
      return controller.signal;
    },
  };
}
