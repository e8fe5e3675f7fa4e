import type { EntityManager } from 'typeorm';
import { Favorite } from 'typeorm-favoritor';
import { day } from '../../moves/rows';
import { label } from '../../support/world';
import { FAVORITABLES, FAVORITORS, refTo, scopeOption } from './cast';
import { EVERY, inOrder, type Kept, type Model } from './model';

const COUNTED = { favoritor: ['User', 'Team'], favoritable: ['User', 'Book', 'Post', 'Poll'] };
const OWN_END = { favoritor: 'from', favoritable: 'to' } as const;
const SIDES = ['favoritor', 'favoritable'] as const;

export async function compareTable(manager: EntityManager, model: Model) {
  const expected = new Map<string, unknown>();
  for (const { from, to, scope } of model.state.blocks) expected.set(`${from} ${scope} ${to} blocked`, null);
  for (const { from, to, scope, metadata } of model.state.favorites) {
    expected.set(`${from} ${scope} ${to}${model.isBlocked(from, to, scope) ? ' blocked' : ''}`, metadata);
  }
  const rows = await manager.find(Favorite);
  expect(Object.fromEntries(rows.map((row) => [label(row), row.metadata]))).toEqual(
    Object.fromEntries(expected),
  );
  const dates = new Map(rows.map((row) => [label(row).replace(' blocked', ''), row.createdAt]));
  for (const { from, to, scope, day: given } of model.state.favorites) {
    const date = dates.get(`${from} ${scope} ${to}`)!;
    expect(date <= day(31) ? date : undefined).toEqual(given && day(given));
  }
}

export async function compareCounters(manager: EntityManager, model: Model) {
  const selects = SIDES.flatMap((side) =>
    COUNTED[side].map(
      (
        type,
      ) => `SELECT '${side}' AS side, '${type}:' || id AS name, ${side}_score AS score, ${side}_total AS total
        FROM ${type.toLowerCase()}s`,
    ),
  );
  const stored: { side: (typeof SIDES)[number]; name: string }[] = await manager.query(
    selects.join(' UNION ALL '),
  );
  const expected = stored.map(({ side, name }) => {
    const score: Record<string, number> = {};
    for (const one of model.visible()) {
      if (one[OWN_END[side]] === name) score[one.scope] = (score[one.scope] ?? 0) + 1;
    }
    return { side, name, score, total: model.state.totals[`${side} ${name}`] ?? {} };
  });
  expect(stored).toEqual(expected);
}

export async function compareCountColumns(manager: EntityManager, model: Model) {
  const count = (end: 'from' | 'to', row: string, scope: string) =>
    model.visible().filter((one) => one[end] === row && one.scope === scope).length;
  const stored: { row: string }[] = await manager.query(
    `SELECT 'User:' || id AS row, "madeCount" AS value FROM users UNION ALL SELECT 'Post:' || id, points FROM posts`,
  );
  const rightValue = (row: string) =>
    row.startsWith('User')
      ? count('from', row, 'favorite')
      : 3 * count('to', row, 'favorite') + count('to', row, 'up') - count('to', row, 'down');
  expect(stored).toEqual(stored.map(({ row }) => ({ row, value: rightValue(row) })));
}

/** Events of one pair and scope keep their order. Among the others, calls made together have none. */
export function compareEvents(heard: string[], expected: string[]) {
  const subject = (line: string) => line.slice(line.indexOf(' '));
  const sorted = (lines: string[]) => [...lines].sort((a, b) => subject(a).localeCompare(subject(b)));
  expect(sorted(heard)).toEqual(sorted(expected));
}

/** The lists of favorites and blocks that a row has on either side. */
export async function compareLists(manager: EntityManager, model: Model, row: string, scope: string) {
  const options = { scope: scopeOption(scope), manager } as const;
  const isLive = (other: string) => model.state.rows[other] === 'live';
  const sides = [
    { among: FAVORITORS, own: 'from', far: 'to', list: 'allFavorited', blocks: 'blockers' },
    { among: FAVORITABLES, own: 'to', far: 'from', list: 'favoritors', blocks: 'blockedFavoritors' },
  ] as const;

  for (const { own, far, list, blocks } of sides.filter(({ among }) => among.includes(row))) {
    const earliest = new Map<string, Kept>();
    for (const one of inOrder(model.visible())) {
      const isListed = one[own] === row && [one.scope, EVERY].includes(scope) && isLive(one[far]);
      if (isListed && !earliest.has(one[far])) earliest.set(one[far], one);
    }
    const listed: string[] = label(await refTo(row)[list](options));
    expect([...listed].sort()).toEqual([...earliest.keys()].sort());
    expect(listed.map((other) => earliest.get(other)!.at)).toEqual(
      [...earliest.values()].map(({ at }) => at),
    );
    expect(label(await refTo(row)[list]({ ...options, order: 'newest' }))).toEqual(listed.reverse());
    expect(await refTo(row)[list](options).count()).toBe(earliest.size);

    const blocked = model.state.blocks
      .filter((one) => one[own] === row && (scope === EVERY || [scope, EVERY].includes(one.scope)))
      .map((one) => one[far]);
    expect(label(await refTo(row)[blocks](options)).sort()).toEqual(
      [...new Set(blocked)].filter(isLive).sort(),
    );
  }
}
