import type { EntityManager } from 'typeorm';

/** Runs `work` in a transaction, or in a savepoint if `manager` is in one, and then rolls it back. */
export async function rolledBack(manager: EntityManager, work: (manager: EntityManager) => Promise<unknown>) {
  const undo = new Error('Undo');
  const ending = manager.transaction(async (inner) => {
    await work(inner);
    throw undo;
  });
  await ending.catch((error) => (error === undo ? undefined : Promise.reject(error)));
}
