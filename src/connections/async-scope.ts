import { AsyncLocalStorage } from 'node:async_hooks';

const entered = new AsyncLocalStorage<readonly AsyncScope[]>();
let inUse = 0;

/** The scopes that the calling code was started in, the outermost first. Some may have closed since. */
export function currentScopes(): readonly AsyncScope[] | undefined {
  return entered.getStore();
}

/** Tells the code that one piece of work has started, however much it awaits, from other code that runs meanwhile. */
export class AsyncScope {
  private state: 'unused' | 'in use' | 'closed' = 'unused';

  get isCurrent(): boolean {
    return this.state === 'in use' && entered.getStore()?.includes(this) === true;
  }

  run<T>(work: () => T): T {
    if (this.state === 'closed' || this.isCurrent) return work();
    if (this.state === 'unused') inUse++;
    this.state = 'in use';
    const outer = entered.getStore()?.filter(({ state }) => state === 'in use') ?? [];
    return entered.run([...outer, this], work);
  }

  close(): void {
    // Before Node 24, a storage that is enabled slows every promise in the process.
    if (this.state === 'in use' && --inUse === 0) entered.disable();
    this.state = 'closed';
  }
}
