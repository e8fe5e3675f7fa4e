// Import, merge and clear in plain code, on the state of the model.

import { EVERY, inOrder, type Kept, maxOf, type Model, onDay, Refusal, rivalsOf, typeOf } from './model';

const SIDES = [
  { name: 'favoritor', end: 'from', types: ['User', 'Team', 'Bot'], refusal: 'NOT_FAVORITOR' },
  {
    name: 'favoritable',
    end: 'to',
    types: ['User', 'Book', 'Post', 'Poll', 'Bot'],
    refusal: 'NOT_FAVORITABLE',
  },
] as const;

export interface Imported {
  from: string;
  to: string;
  scope: string;
  day: number | undefined;
  metadata: object | null;
  blocked: boolean;
}

type Key = Pick<Kept, 'from' | 'to' | 'scope'>;

const keyOf = ({ from, to, scope }: Key) => `${from} ${scope} ${to}`;

const hasRival = (model: Model, { from, to, scope }: Key) =>
  rivalsOf(to, scope).some((rival) => model.find(from, to, rival));

/** Adds the favorites that no stored or later one rivals, and of duplicates the earliest. Gives those that it added. */
function addWinners(model: Model, favorites: Kept[], hasRoom: (one: Kept) => boolean = () => true): Kept[] {
  const open = inOrder(favorites).filter(
    (one) => !model.find(one.from, one.to, one.scope) && !hasRival(model, one),
  );
  const lastIn = (one: Key, scope: string) =>
    open.findLastIndex((other) => keyOf(other) === keyOf({ ...one, scope }));
  const winners = open.filter(
    (one, n) =>
      rivalsOf(one.to, one.scope).every((rival) => lastIn(one, one.scope) > lastIn(one, rival)) &&
      open.findIndex((other) => keyOf(other) === keyOf(one)) === n,
  );
  return winners.filter((one) => hasRoom(one) && model.state.favorites.push(one));
}

function addBlocks(model: Model, blocks: Key[]): Key[] {
  return blocks.filter(({ from, to, scope }) => {
    const isNew = model.blocksOf(from, to).every((one) => one.scope !== scope);
    if (isNew) model.state.blocks.push({ from, to, scope });
    return isNew;
  });
}

export function importRows(model: Model, rows: Imported[]) {
  const possible = rows
    .map((row, place): Kept & Imported => ({ ...row, at: row.day ? onDay(row.day) : [model.step, place] }))
    .filter(({ from, to }) => from !== to && model.state.rows[from] && model.state.rows[to]);

  const favorites = addWinners(
    model,
    possible.filter(({ from, to, scope, blocked }) => !blocked && !model.isBlocked(from, to, scope)),
  );
  for (const { from, to, scope } of favorites) {
    model.raiseTotal(`favoritor ${from}`, scope, 1);
    model.raiseTotal(`favoritable ${to}`, scope, 1);
  }
  const added =
    favorites.length +
    addBlocks(
      model,
      possible.filter(({ blocked }) => blocked),
    ).length;
  return { added, skipped: rows.length - added };
}

export function merge(model: Model, source: string, into: string) {
  const { state } = model;
  if (source === into) throw new Refusal('INVALID_OPTION');
  for (const { types, refusal } of SIDES) {
    const has = (row: string) => types.some((type) => type === typeOf(row));
    if (has(source) && !has(into)) throw new Refusal(refusal);
  }
  if (state.rows[into] !== 'live') throw new Refusal('NOT_FOUND');

  const scoreOf = (end: 'from' | 'to', scope: string, visible: Kept[]) =>
    visible.filter((one) => one[end] === into && one.scope === scope).length;
  const before = model.visible();
  const isOwn = ({ from, to }: Key) => from === source || to === source;
  const had = new Set([...state.favorites, ...state.blocks].filter(isOwn).map(keyOf));
  const given = <T extends Key>(rows: T[]) =>
    rows
      .filter(isOwn)
      .map((one) => ({
        ...one,
        from: one.from === source ? into : one.from,
        to: one.to === source ? into : one.to,
      }))
      .filter(({ from, to }) => from !== to);

  const heldBefore = state.favorites.filter(({ to }) => to === source && typeOf(to) === typeOf(into));
  const hasRoom = ({ from, to, scope }: Key) =>
    model.heldBy(from, typeOf(to), scope).length < maxOf(to, scope) ||
    heldBefore.some((one) => to === into && one.from === from && one.scope === scope);

  const [favorites, blocks] = [given(state.favorites), given(state.blocks)];
  state.favorites = state.favorites.filter((one) => !isOwn(one));
  state.blocks = state.blocks.filter((one) => !isOwn(one));
  const moved = new Set([...addWinners(model, favorites, hasRoom), ...addBlocks(model, blocks)].map(keyOf));

  const after = model.visible();
  for (const { name, end } of SIDES) {
    for (const scope of new Set(after.map((one) => one.scope))) {
      const rise = scoreOf(end, scope, after) - scoreOf(end, scope, before);
      if (rise > 0) model.raiseTotal(`${name} ${into}`, scope, rise);
    }
  }
  return { moved: moved.size, dropped: had.size - moved.size };
}

export function clear(model: Model, end: 'from' | 'to', row: string, scope: string): number {
  const own = model.state.favorites.filter((one) => one[end] === row && [one.scope, EVERY].includes(scope));
  for (const one of own) model.unfavorite(one.from, one.to, one.scope);
  return own.length;
}
