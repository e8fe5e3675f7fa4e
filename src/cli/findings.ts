import type { Finding } from './maintenance/finding';

const EXAMPLES = 5;
const SHOWN_LENGTH = 120;

interface Group {
  kind: Finding['kind'];
  type: string;
  count: number;
  /** By row and column, since a row's orphans may come in many batches. */
  examples: Map<string, string>;
}

/** Sums findings up by kind and type, with a few examples, in memory that does not grow with their number. */
export class Findings {
  private readonly groups = new Map<string, Group>();

  add(finding: Finding): void {
    const { kind, type } = finding;
    const key = `${kind} ${type}`;
    const group = this.groups.get(key) ?? { kind, type, count: 0, examples: new Map<string, string>() };
    this.groups.set(key, group);
    if (finding.kind === 'stamps') {
      group.count += finding.stamps;
      return;
    }
    group.count += finding.kind === 'orphans' ? finding.favorites : 1;
    if (group.examples.size >= EXAMPLES) return;
    const row = `${type} ${shown(finding.id)}`;
    if (finding.kind === 'orphans') group.examples.set(row, 'no such row');
    else
      group.examples.set(
        `${row} ${finding.column}`,
        `${shown(finding.stored)} instead of ${shown(finding.right)}`,
      );
  }

  get count(): number {
    return [...this.groups.values()].reduce((sum, { count }) => sum + count, 0);
  }

  /** Stale stamps do no harm, and so are not faults. */
  get hasFaults(): boolean {
    return [...this.groups.values()].some(({ kind }) => kind !== 'stamps');
  }

  lines(repaired: boolean): string[] {
    return [...this.groups.values()].flatMap(({ kind, type, count, examples }) => {
      const { verb, one, many } = WORDS[kind];
      return [
        `${repaired ? verb : 'Found'} ${count.toLocaleString('en')} ${count === 1 ? one : many} ${type}.`,
        ...[...examples].map(([row, detail]) => `  ${row}: ${detail}`),
      ];
    });
  }
}

const WORDS = {
  orphans: {
    verb: 'Deleted',
    one: 'favorite or block of a deleted row of',
    many: 'favorites or blocks of deleted rows of',
  },
  score: { verb: 'Corrected', one: 'wrong score of', many: 'wrong scores of' },
  total: { verb: 'Corrected', one: 'wrong total of', many: 'wrong totals of' },
  stamps: {
    verb: 'Deleted',
    one: 'harmless stamp of a deleted row of',
    many: 'harmless stamps of deleted rows of',
  },
};

/** As JSON, which also keeps control characters from the terminal. */
function shown(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text;
}
