// Prints, as JSON, what each story leaves in the table and tells listeners on typeorm-pglite, which Jest cannot load.
import 'reflect-metadata';
import { setImmediate } from 'node:timers/promises';
import { DataSource, type EntityManager } from 'typeorm';
import { clearFavorites, Favorite, importFavorites, onFavoriteChange, ref } from 'typeorm-favoritor';
import { PGliteDriver } from 'typeorm-pglite';
import { outcomeOf } from '../support/concurrency';
import { Book } from '../support/entities';
import { failLater, Member, renamed } from './hooked';
import { rolledBack } from './rolled-back';

const dataSource = new DataSource({
  type: 'postgres',
  driver: new PGliteDriver().driver,
  entities: [Member, Book, Favorite],
  synchronize: true,
});
const heard: string[] = [];

const add = (scope: string, manager?: EntityManager) =>
  ref(Member, 1).favorite(ref(Book, 1), { scope, manager });
const load = (manager = dataSource.manager) => manager.findOneByOrFail(Member, { id: 1 });

/** A step is SQL, or `+scope` for a favorite. */
async function inSql(...steps: string[]) {
  const runner = dataSource.createQueryRunner();
  for (const step of steps)
    await outcomeOf(step.startsWith('+') ? add(step.slice(1), runner.manager) : runner.query(step));
  await runner.release();
}

/** Each keeps the scopes that begin with "kept", and no others. */
const stories: Record<string, () => Promise<unknown>> = {
  'a commit': () =>
    dataSource.transaction(async (manager) => {
      await add('kept', manager);
      if (heard.length > 0) throw new Error('Heard before the commit');
    }),
  'a rollback': () =>
    rolledBack(dataSource.manager, async (manager) => (await load(manager)).favorite(ref(Book, 1))),
  savepoints: () =>
    dataSource.transaction(async (manager) => {
      await manager.transaction((inner) => add('kept 1', inner));
      await rolledBack(manager, (inner) => add('undone', inner));
      await add('kept 2', manager);
    }),
  'a call left behind by a rollback': async () => {
    let calls: Promise<unknown>[] = [];
    await rolledBack(dataSource.manager, async (manager) => {
      calls = ['a', 'b', 'c'].map((scope) => outcomeOf(add(scope, manager)));
    });
    await Promise.all(calls);
  },
  'a COMMIT after a failure': () => inSql('BEGIN', '+a', 'SELECT 1 / 0', 'COMMIT'),
  'a failure inside a savepoint': () =>
    inSql('BEGIN', '+kept', 'SAVEPOINT s', '+a', 'SELECT 1 / 0', 'ROLLBACK TO s', 'COMMIT'),
  'several commands in one query': () =>
    inSql('BEGIN; SELECT 1', '+a', 'ROLLBACK; BEGIN', '+kept', 'END; SELECT 1'),
  'a function whose body ends in END': () =>
    inSql('BEGIN', '+a', 'CREATE FUNCTION one() RETURNS int BEGIN ATOMIC SELECT 1; END', 'ROLLBACK'),
  'a call without the manager, in the one session': () => rolledBack(dataSource.manager, () => add('a')),
  'a failure on another runner': () =>
    dataSource.transaction(async (manager) => {
      await add('a', manager);
      await outcomeOf(dataSource.query('SELECT 1 / 0'));
    }),
  'a commit by another runner': () =>
    rolledBack(dataSource.manager, async (manager) => {
      await add('kept', manager);
      await dataSource.manager.save(new Book());
    }),
  'a call while a save fails': async () => {
    const member = await load();
    const listener = failLater('before', () => member.favorite(ref(Book, 1), { scope: 'own' }));
    const saving = outcomeOf(dataSource.manager.save(renamed(member)));
    await listener.reached;
    const call = member.favorite(ref(Book, 1), { scope: 'kept' });
    await setImmediate();
    await dataSource.query('SELECT 1');
    listener.fail();
    await Promise.all([saving, call]);
  },
  'a call just before a transaction': () =>
    Promise.all([add('kept'), rolledBack(dataSource.manager, () => setImmediate().then(() => load()))]),
  'calls while an import fails': async () => {
    const sql = 'SELECT 1 AS favoritor_id, 1 AS favoritable_id, 1 AS misspelt';
    const failing = outcomeOf(importFavorites(Member, Book, { sql }));
    await Promise.all([failing, add('kept'), clearFavorites(ref(Member, 1), { scope: 'other' })]);
  },
  'an import in a transaction that is rolled back': () =>
    rolledBack(dataSource.manager, () =>
      importFavorites(Member, Book, { sql: 'SELECT 1 AS favoritor_id, 1 AS favoritable_id' }),
    ),
};

async function main() {
  await dataSource.initialize();
  await dataSource.manager.save([new Member(), new Book()]);
  await onFavoriteChange(dataSource, ({ scope }) => heard.push(scope));
  const report: Record<string, unknown> = {};
  for (const [name, story] of Object.entries(stories)) {
    const outcome = await outcomeOf(story());
    const rows: { scope: string }[] = await dataSource.query('SELECT scope FROM favorites ORDER BY id');
    report[name] = { outcome, stored: rows.map(({ scope }) => scope), heard: heard.splice(0) };
    await dataSource.query('DELETE FROM favorites');
  }
  await dataSource.destroy();
  console.log(JSON.stringify(report));
}

void main();
