import { AsyncLocalStorage } from 'node:async_hooks';

const entered = new AsyncLocalStorage<readonly AsyncScope[]>();
let scopesInUse = 0;

/** The scopes that the calling code was started in, the outermost first. Some may have closed since. */
export function currentScopes(): readonly AsyncScope[] | undefined {
  return entered.getStore();
}

/**
 * Answers "was the calling code started by this piece of work?". Code that is started through `run` is in the scope,
 * and so is all that it starts in turn, across any number of awaits. Other code that runs meanwhile is not.
 */
export class AsyncScope {
  private state: 'unused' | 'in use' | 'closed' = 'unused';

  /** Whether the calling code is in this scope. Once the scope is closed, no code is. */
  get isCurrent(): boolean {
    return this.state === 'in use' && entered.getStore()?.includes(this) === true;
  }

  run<T>(work: () => T): T {
    if (this.state === 'closed' || this.isCurrent) return work();
    if (this.state === 'unused') scopesInUse++;
    this.state = 'in use';
    const outer = entered.getStore()?.filter(({ state }) => state === 'in use') ?? [];
    return entered.run([...outer, this], work);
  }

  close(): void {
    const wasInUse = this.state === 'in use';
    this.state = 'closed';
    if (!wasInUse) return;
    scopesInUse--;
    // Before Node 24, a storage that is enabled slows every promise in the process.
    if (scopesInUse === 0) entered.disable();
  }
}
