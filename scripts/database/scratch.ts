import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A temporary folder and the servers that run in it. None of it outlives this process. */
export class Scratch {
  readonly path = mkdtempSync(join(tmpdir(), 'favoritor-'));
  private readonly logFile = join(this.path, 'output.log');
  private readonly account = unprivilegedAccount();
  private readonly sweeper = spawn(process.execPath, [join(__dirname, 'sweeper.js'), this.path], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  private readonly swept = once(this.sweeper, 'exit');

  constructor() {
    this.sweeper.unref();
    if (this.account) chownSync(this.path, this.account.uid, this.account.gid);
  }

  /** Starts a program in the folder, as `nobody` if this process is root: PostgreSQL and PgBouncer refuse root. */
  start(program: string, args: string[]): ChildProcess {
    const log = openSync(this.logFile, 'a');
    // Detached, so that Ctrl-C reaches the server's clients before the server.
    const child = spawn(program, args, {
      ...this.account,
      cwd: this.path,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);

    if (child.pid !== undefined) this.tellSweeper(`+${child.pid}`);
    return child.once('exit', () => this.tellSweeper(`-${child.pid}`));
  }

  /** Runs a program to its end, and rejects with the log if it fails. */
  async run(program: string, args: string[]): Promise<void> {
    const [code] = await once(this.start(program, args), 'exit');
    if (code !== 0) throw new Error(`${program} failed:\n${this.log()}`);
  }

  /** Everything that the programs have printed. */
  log(): string {
    return readFileSync(this.logFile, 'utf8');
  }

  /** Ends whatever still runs and deletes the folder. */
  async remove(): Promise<void> {
    this.sweeper.ref();
    this.sweeper.stdin.end();
    await this.swept;
  }

  private tellSweeper(line: string): void {
    if (this.sweeper.stdin.writable) this.sweeper.stdin.write(`${line}\n`);
  }
}

function unprivilegedAccount(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}
