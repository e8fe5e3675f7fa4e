// The rules of the API in plain code, sharing nothing with the library. A row is named `"User:1"`.

export const EVERY = '*';

export class Refusal extends Error {
  constructor(readonly code: string) {
    super(code);
  }
}

/** When a favorite was made: its step, then its place in a bulk call. Calls made together share both. */
export type Moment = [step: number, place: number];

/** The moment of a favorite that was given a day of January 2020 as its date, which is before every step. */
export const onDay = (day: number): Moment => [day - 100, 0];

/** Oldest first. Those of one moment keep the order in which they were stored. */
export const inOrder = <T extends Kept>(favorites: T[]) =>
  favorites.toSorted((a, b) => a.at[0] - b.at[0] || a.at[1] - b.at[1]);

export interface Kept {
  from: string;
  to: string;
  scope: string;
  metadata: object | null;
  at: Moment;
  day?: number;
}

interface Block {
  from: string;
  to: string;
  scope: string;
}

export interface State {
  /** The rows that exist. */
  rows: Record<string, 'live' | 'soft-deleted'>;
  favorites: Kept[];
  blocks: Block[];
  /** By `"side row"`, then by scope. */
  totals: Record<string, Record<string, number>>;
  events: string[];
}

export const typeOf = (row: string) => row.split(':')[0]!;

const EXCLUSIVE: Record<string, string[]> = {
  Post: ['up', 'down'],
  Bot: ['up', 'down'],
  Poll: ['up', 'down', 'favorite'],
};
const MAX: Record<string, number> = { 'Poll up': 1, 'Poll favorite': 2 };

export function rivalsOf(to: string, scope: string): string[] {
  const group = EXCLUSIVE[typeOf(to)] ?? [];
  return group.includes(scope) ? group.filter((other) => other !== scope) : [];
}

export const maxOf = (to: string, scope: string) => MAX[`${typeOf(to)} ${scope}`] ?? Infinity;

export class Model {
  state: State;
  /** The moment of the step under way, and whether its calls were made together. */
  step = 0;
  isTogether = false;

  constructor(
    rows: readonly string[],
    /** The rows that the database deletes along with another. */
    private readonly cascades: Record<string, string>,
  ) {
    const live = Object.fromEntries(rows.map((row) => [row, 'live' as const]));
    this.state = { rows: live, favorites: [], blocks: [], totals: {}, events: [] };
  }

  find(from: string, to: string, scope: string): Kept | undefined {
    return this.state.favorites.find((one) => one.from === from && one.to === to && one.scope === scope);
  }

  isBlocked(from: string, to: string, scope: string): boolean {
    return this.state.blocks.some(
      (one) => one.from === from && one.to === to && [scope, EVERY].includes(one.scope),
    );
  }

  heldBy(from: string, type: string, scope: string): string[] {
    return this.state.favorites
      .filter((one) => one.from === from && typeOf(one.to) === type && one.scope === scope)
      .map(({ to }) => to);
  }

  visible(): Kept[] {
    return this.state.favorites.filter(({ from, to, scope }) => !this.isBlocked(from, to, scope));
  }

  favorite(
    from: string,
    to: string,
    scopes: string[],
    metadata?: object | null,
    day?: number,
  ): (Kept | null)[] {
    if (scopes.some((scope) => rivalsOf(to, scope).some((rival) => scopes.includes(rival))))
      throw new Refusal('INVALID_OPTION');
    if (from === to) return scopes.map(() => null);
    this.assertLive(from, to);
    for (const scope of scopes) this.assertRoom(from, [to], scope);
    return scopes.map((scope) => {
      this.add(from, to, scope, 0, day);
      if (this.isBlocked(from, to, scope)) return null;
      const kept = this.find(from, to, scope)!;
      if (metadata !== undefined) kept.metadata = metadata;
      return { ...kept };
    });
  }

  unfavorite(from: string, to: string, scope: string): Kept | null {
    const kept = this.find(from, to, scope);
    if (!kept) return null;
    this.state.favorites.splice(this.state.favorites.indexOf(kept), 1);
    this.tell('unfavorited', kept);
    return kept;
  }

  toggle(from: string, to: string, scope: string): boolean {
    if (!this.isBlocked(from, to, scope) && this.unfavorite(from, to, scope)) return false;
    return this.favorite(from, to, [scope])[0] !== null;
  }

  favoriteMany(from: string, targets: string[], scope: string, removals = 0): number {
    const others = targets.filter((to) => to !== from);
    for (const to of others) this.assertLive(from, to);
    this.assertRoom(from, others, scope, removals);
    return others.filter((to, place) => this.add(from, to, scope, place)).length;
  }

  unfavoriteMany(from: string, targets: string[], scope: string): number {
    return targets.filter((to) => this.unfavorite(from, to, scope)).length;
  }

  setFavorites(from: string, type: string, targets: string[], scope: string) {
    const current = this.heldBy(from, type, scope);
    const fresh = targets.filter((to) => !current.includes(to));
    const unwanted = current.filter((to) => !targets.includes(to));
    return {
      added: this.favoriteMany(from, fresh, scope, unwanted.length),
      removed: this.unfavoriteMany(from, unwanted, scope),
    };
  }

  block(from: string, to: string, scope: string): boolean {
    if (from === to) return false;
    this.assertLive(from, to);
    if (this.blocksOf(from, to).every((one) => one.scope !== scope)) {
      this.state.blocks.push({ from, to, scope });
      this.tell('blocked', { from, to, scope });
    }
    return true;
  }

  unblock(from: string, to: string, scope: string): boolean {
    const lifted = this.blocksOf(from, to).filter((one) => scope === EVERY || one.scope === scope);
    this.state.blocks = this.state.blocks.filter((one) => !lifted.includes(one));
    for (const block of lifted) this.tell('unblocked', block);
    return lifted.length > 0;
  }

  blocksOf(from: string, to: string): Block[] {
    return this.state.blocks.filter((one) => one.from === from && one.to === to);
  }

  setRow(row: string, status: State['rows'][string]) {
    this.state.rows[row] = status;
  }

  delete(row: string) {
    const { state } = this;
    if (!state.rows[row]) return;
    delete state.rows[row];
    delete state.totals[`favoritor ${row}`];
    delete state.totals[`favoritable ${row}`];
    state.favorites = state.favorites.filter(({ from, to }) => from !== row && to !== row);
    state.blocks = state.blocks.filter(({ from, to }) => from !== row && to !== row);
    if (this.cascades[row]) this.delete(this.cascades[row]);
  }

  raiseTotal(counter: string, scope: string, by: number) {
    const totals = (this.state.totals[counter] ??= {});
    totals[scope] = (totals[scope] ?? 0) + by;
  }

  private add(from: string, to: string, scope: string, place: number, day?: number): boolean {
    if (this.isBlocked(from, to, scope) || this.find(from, to, scope)) return false;
    for (const rival of rivalsOf(to, scope)) this.unfavorite(from, to, rival);
    this.state.favorites.push({
      from,
      to,
      scope,
      metadata: null,
      at: day ? onDay(day) : [this.step, this.isTogether ? 0 : place],
      day,
    });
    for (const counter of [`favoritor ${from}`, `favoritable ${to}`]) this.raiseTotal(counter, scope, 1);
    this.tell('favorited', { from, to, scope });
    return true;
  }

  private assertRoom(from: string, targets: string[], scope: string, removals = 0) {
    const fresh = [...new Set(targets)].filter(
      (to) => !this.isBlocked(from, to, scope) && !this.find(from, to, scope),
    );
    for (const to of fresh) {
      const rise = fresh.filter((other) => typeOf(other) === typeOf(to)).length - removals;
      if (rise > 0 && this.heldBy(from, typeOf(to), scope).length + rise > maxOf(to, scope))
        throw new Refusal('NOT_ALLOWED');
    }
  }

  private assertLive(...rows: string[]) {
    if (rows.some((row) => this.state.rows[row] !== 'live')) throw new Refusal('NOT_FOUND');
  }

  private tell(kind: string, { from, to, scope }: Block) {
    this.state.events.push(`${kind} ${from} ${scope} ${to}`);
  }
}
