import fc from 'fast-check';
import type { EntityManager } from 'typeorm';
import {
  ALL_SCOPES,
  clearFavorites,
  clearFavoritors,
  type Favorite,
  importFavorites,
  mergeFavorites,
} from 'typeorm-favoritor';
import { day, rowsOf } from '../../moves/rows';
import { classOf, FAVORITABLES, FAVORITORS, idOf, insert, refTo, ROWS, scopeOption, SCOPES } from './cast';
import { EVERY, type Kept, type Model, typeOf } from './model';
import { clear, type Imported, importRows, merge } from './moves';

/** One call, as the library makes it and as the model does. Both give their answer in the same form. */
export interface Call {
  real(manager: EntityManager, model: Model): Promise<unknown>;
  expected(model: Model): unknown;
  toString(): string;
}

function call<A extends unknown[]>(
  name: string,
  inputs: { [K in keyof A]: fc.Arbitrary<A[K]> },
  real: (manager: EntityManager, ...args: A) => Promise<unknown>,
  expected: (model: Model, ...args: A) => unknown,
): fc.Arbitrary<Call> {
  return fc.tuple<A>(...inputs).map((args) => ({
    real: (manager) => real(manager, ...args),
    expected: (model) => expected(model, ...args),
    toString: () => `${name}(${JSON.stringify(args).slice(1, -1)})`,
  }));
}

const shown = (row: Favorite | null) =>
  row && [
    `${row.favoritorType}:${row.favoritorId}`,
    `${row.favoritableType}:${row.favoritableId}`,
    row.scope,
    row.metadata,
  ];
const kept = (one: Kept | null) => one && [one.from, one.to, one.scope, one.metadata];
const byScope = <T>(rows: Record<string, T>, show: (row: T) => unknown) =>
  Object.fromEntries(Object.entries(rows).map(([scope, row]) => [scope, show(row)]));
const inScopes = (scopes: string[], answer: (scope: string, n: number) => unknown) =>
  Object.fromEntries(scopes.map((scope, n) => [scope, answer(scope, n)]));

const scope = fc.constantFrom(...SCOPES);
const anyScope = fc.constantFrom(...SCOPES, EVERY);
const scopes = fc.shuffledSubarray(SCOPES, { minLength: 1 });
const metadata = fc.constantFrom(undefined, null, { stars: 1 }, { stars: 2 });

const anyDay = fc.constantFrom(undefined, undefined, 1, 2, 3);

type Name = fc.Arbitrary<string>;

const favorite = (from: Name, to: Name, scope: Name) =>
  call(
    'favorite',
    [from, to, scope, metadata, anyDay],
    (manager, a, b, scope, metadata, n) =>
      refTo(a)
        .favorite(refTo(b), { scope, metadata, createdAt: n ? day(n) : undefined, manager })
        .then((row) => row && [shown(row), row.isNew]),
    (model, a, b, scope, metadata, n) => {
      const isNew = !model.find(a, b, scope);
      const [one] = model.favorite(a, b, [scope], metadata, n);
      return one && [kept(one), isNew];
    },
  );

const block = (from: Name, to: Name, scope: Name) =>
  call(
    'block',
    [from, to, scope],
    async (manager, a, b, scope) => {
      const row = await refTo(b).block(refTo(a), { scope: scopeOption(scope), manager });
      return row && [row.scope, row.blocked];
    },
    (model, a, b, scope) => (model.block(a, b, scope) ? [scope, true] : null),
  );

const unblock = (from: Name, to: Name, scope: Name) =>
  call(
    'unblock',
    [from, to, scope],
    (manager, a, b, scope) => refTo(b).unblock(refTo(a), { scope: scopeOption(scope), manager }),
    (model, a, b, scope) => model.unblock(a, b, scope),
  );

/** A favorite under both kinds of block, and the ways out of that. Calls picked one by one seldom get there. */
export function overlappingBlocks(favoritors: string[], favoritables: string[]): fc.Arbitrary<Call[]> {
  const subject = fc.tuple(fc.constantFrom(...favoritors), fc.constantFrom(...favoritables), scope);
  return fc.tuple(subject, fc.boolean()).chain(([[a, b, own], isOwnFirst]) => {
    const [from, to] = [fc.constant(a), fc.constant(b)];
    const blocks = (isOwnFirst ? [own, EVERY] : [EVERY, own]).map((each) =>
      block(from, to, fc.constant(each)),
    );
    const next = fc.oneof(unblock(from, to, fc.constant(own)), writes([a], [b]));
    return fc.tuple(
      favorite(from, to, fc.constant(own)),
      ...blocks,
      next,
      unblock(from, to, fc.constant(EVERY)),
    );
  });
}

/** Every method that writes, among the given rows. */
export function writes(favoritors: string[], favoritables: string[]): fc.Arbitrary<Call> {
  const from = fc.constantFrom(...favoritors);
  const to = fc.constantFrom(...favoritables);
  const many = fc.array(fc.oneof(to, fc.constantFrom(...FAVORITABLES)), { maxLength: 5 });

  return fc.oneof(
    { arbitrary: favorite(from, to, scope), weight: 3 },
    { arbitrary: unblock(from, to, anyScope), weight: 3 },
    call(
      'favorite',
      [from, to, scopes, metadata],
      async (manager, a, b, scopes, metadata) =>
        byScope(await refTo(a).favorite(refTo(b), { scopes, metadata, manager }), shown),
      (model, a, b, scopes, metadata) => {
        const made = model.favorite(a, b, scopes, metadata);
        return inScopes(scopes, (_, n) => kept(made[n]!));
      },
    ),
    call(
      'unfavorite',
      [from, to, scopes],
      async (manager, a, b, scopes) =>
        byScope(await refTo(a).unfavorite(refTo(b), { scopes, manager }), shown),
      (model, a, b, scopes) => inScopes(scopes, (scope) => kept(model.unfavorite(a, b, scope))),
    ),
    call(
      'unfavorite in all scopes',
      [from, to],
      async (manager, a, b) =>
        byScope(await refTo(a).unfavorite(refTo(b), { scope: ALL_SCOPES, manager }), shown),
      (model, a, b) =>
        inScopes(
          SCOPES.filter((scope) => model.find(a, b, scope)),
          (scope) => kept(model.unfavorite(a, b, scope)),
        ),
    ),
    call(
      'toggleFavorite',
      [from, to, scope],
      (manager, a, b, scope) => refTo(a).toggleFavorite(refTo(b), { scope, manager }),
      (model, a, b, scope) => model.toggle(a, b, scope),
    ),
    call(
      'favoriteMany',
      [from, many, scope],
      (manager, a, bs, scope) => refTo(a).favoriteMany(bs.map(refTo), { scope, manager }),
      (model, a, bs, scope) => model.favoriteMany(a, bs, scope),
    ),
    call(
      'unfavoriteMany',
      [from, many, scope],
      (manager, a, bs, scope) => refTo(a).unfavoriteMany(bs.map(refTo), { scope, manager }),
      (model, a, bs, scope) => model.unfavoriteMany(a, bs, scope),
    ),
    call(
      'setFavorites',
      [from, to, many, scope],
      (manager, a, like, bs, scope) =>
        refTo(a).setFavorites(classOf(like), ofType(like, bs).map(idOf), { scope, manager }),
      (model, a, like, bs, scope) => model.setFavorites(a, typeOf(like), ofType(like, bs), scope),
    ),
    block(from, to, anyScope),
    call(
      'block',
      [from, to, scopes],
      async (manager, a, b, scopes) =>
        byScope(await refTo(b).block(refTo(a), { scopes, manager }), (row) => row?.blocked ?? false),
      (model, a, b, scopes) => inScopes(scopes, (scope) => model.block(a, b, scope)),
    ),
  );
}

const ofType = (like: string, rows: string[]) => rows.filter((row) => typeOf(row) === typeOf(like));

const IMPORTED_COLUMNS = [
  'favoritor_id',
  'favoritable_id',
  'scope',
  'created_at timestamptz',
  'metadata jsonb',
  'blocked boolean',
];

/** Rows between the tables of two of the given rows. They are few, so that duplicates, rivals and blocks meet. */
function imported(favoritors: string[], favoritables: string[]): fc.Arbitrary<Imported[]> {
  return fc.tuple(fc.constantFrom(...favoritors), fc.constantFrom(...favoritables)).chain(([a, b]) => {
    const row = fc.record({
      from: fc.constantFrom(...ofType(a, favoritors)),
      to: fc.constantFrom(...ofType(b, favoritables)),
      day: anyDay,
      metadata: metadata.map((value) => value ?? null),
    });
    const kind = fc.oneof(
      { arbitrary: fc.record({ scope, blocked: fc.constant(false) }), weight: 4 },
      fc.record({ scope: anyScope, blocked: fc.constant(true) }),
    );
    const rows = fc.tuple(row, kind).map(([pair, rest]) => ({ ...pair, ...rest }));
    return fc.array(rows, { minLength: 1, maxLength: 8, size: 'max' });
  });
}

/** An import, a merge or a clear that starts from the given rows. */
export function moves(favoritors: string[], favoritables: string[]): fc.Arbitrary<Call> {
  const [from, to] = [fc.constantFrom(...favoritors), fc.constantFrom(...favoritables)];
  const importing = call(
    'importFavorites',
    [imported(favoritors, favoritables)],
    (manager, rows) => {
      const values = rows.map((row) => [
        idOf(row.from),
        idOf(row.to),
        row.scope,
        row.day && day(row.day),
        row.metadata,
        row.blocked,
      ]);
      return importFavorites(classOf(rows[0]!.from), classOf(rows[0]!.to), {
        ...rowsOf(IMPORTED_COLUMNS, values),
        manager,
      });
    },
    importRows,
  );
  const merging = (ends: Name, others: string[]) =>
    call(
      'mergeFavorites',
      [ends, fc.oneof(ends, fc.constantFrom(...others))],
      (manager, a, b) => mergeFavorites(refTo(a), refTo(b), { manager }),
      merge,
    );
  return fc.oneof(
    { arbitrary: importing, weight: 4 },
    { arbitrary: merging(from, FAVORITORS), weight: 2 },
    { arbitrary: merging(to, FAVORITABLES), weight: 2 },
    call(
      'clearFavorites',
      [from, anyScope],
      (manager, a, scope) => clearFavorites(refTo(a), { scope: scopeOption(scope), manager }),
      (model, a, scope) => clear(model, 'from', a, scope),
    ),
    call(
      'clearFavoritors',
      [to, anyScope],
      (manager, b, scope) => clearFavoritors(refTo(b), { scope: scopeOption(scope), manager }),
      (model, b, scope) => clear(model, 'to', b, scope),
    ),
  );
}

export function checks(favoritors = FAVORITORS, favoritables = FAVORITABLES): fc.Arbitrary<Call> {
  return call(
    'checks',
    [fc.constantFrom(...favoritors), fc.constantFrom(...favoritables), anyScope],
    (manager, a, b, scope) => {
      const [from, to, options] = [refTo(a), refTo(b), { scope: scopeOption(scope), manager }] as const;
      return Promise.all([
        from.hasFavorited(to, options),
        to.hasBlocked(from, options),
        from.favoriteStatus(to, options),
      ]);
    },
    (model, a, b, scope) => {
      const among = scope === EVERY ? SCOPES : [scope];
      const favorited = among.some((each) => model.find(a, b, each) && !model.isBlocked(a, b, each));
      const blocked = among.some((each) => model.isBlocked(a, b, each));
      return [favorited, blocked, favorited ? 'favorited' : blocked ? 'blocked' : 'none'];
    },
  );
}

const done = () => undefined;

/** What the application does to its own rows. */
export const rowChanges: fc.Arbitrary<Call> = fc.oneof(
  call(
    'delete',
    [fc.constantFrom(...ROWS)],
    (manager, row) => manager.delete(classOf(row), idOf(row)).then(done),
    (model, row) => model.delete(row),
  ),
  call(
    'softDelete',
    [fc.constantFrom('User:1', 'User:2', 'Post:1')],
    (manager, row) => manager.softDelete(classOf(row), idOf(row)).then(done),
    (model, row) => model.state.rows[row] && model.setRow(row, 'soft-deleted'),
  ),
  call(
    'clear',
    [fc.constantFrom('Team:1', 'Book:1', 'Post:1', FAVORITORS.at(-1)!)],
    (manager, like) => manager.clear(classOf(like)),
    (model, like) => ofType(like, ROWS).forEach((row) => model.delete(row)),
  ),
  {
    weight: 3,
    arbitrary: fc.constant<Call>({
      async real(manager, { state }) {
        for (const row of ROWS) {
          if (!state.rows[row]) await insert(manager, row);
          else if (state.rows[row] !== 'live') await manager.restore(classOf(row), idOf(row));
        }
      },
      expected: (model) => ROWS.forEach((row) => model.setRow(row, 'live')),
      toString: () => 'bringAllBack()',
    }),
  },
);
