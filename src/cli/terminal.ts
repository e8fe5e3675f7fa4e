/** A command's output, and the way to interrupt it. */
export interface Terminal {
  /** Writes a line of the result to standard output. */
  print(line: string): void;
  /** Writes a line to standard error. */
  warn(line: string): void;
  /** Says how far the work has got. It may be called often, since only a line now and then is shown. */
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
  // A reader such as `head` may close the pipe early. Unhandled, the error of the next write would end the command.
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
