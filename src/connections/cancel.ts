import type { EntityManager } from 'typeorm';
import type { Store } from '../model/store';
import { cancelStatement } from '../orm/cancel';
import { isQueryTimeout } from '../orm/client';
import { isBehindPooler } from './prepared';

/** An error may pass several callers on its way up. */
const handled = new WeakSet<Error>();

/** If pg has given up on a statement, this stops it. Else a write would take effect long after its caller saw it fail. */
export async function cancelAfterTimeout(
  { store, manager }: { store: Store; manager: EntityManager },
  error: unknown,
  isWrite: boolean,
): Promise<void> {
  if (!isQueryTimeout(error) || handled.has(error)) return;
  handled.add(error);
  try {
    const outcome = await cancelStatement(store.dataSource, await manager.queryRunner?.connect());
    if (isWrite && outcome === 'finished') warn('It finished first.');
    if (isWrite && outcome === 'sent' && isBehindPooler(store)) warn('A pooler may have lost the request.');
  } catch (failure) {
    warn(String(failure));
  }
}

function warn(why: string): void {
  process.emitWarning(
    `typeorm-favoritor: a statement ran into query_timeout and could not be cancelled. If it is a write, it may still take effect. ${why}`,
  );
}
