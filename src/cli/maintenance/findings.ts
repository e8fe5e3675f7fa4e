import { getOrCreate } from '../../model/collections';

/** Something that one batch found or, in `repair`, put right. */
export type Finding =
  | {
      kind: 'score' | 'total' | 'count';
      type: string;
      id: string;
      column: string;
      stored: unknown;
      right: unknown;
    }
  | { kind: 'orphans'; type: string; id: string; favorites: number }
  | { kind: 'stamps'; type: string; stamps: number };

export interface BatchResult {
  /** How many rows the batch adds to the progress line. It is 0 for a second look at the same rows. */
  checked: number;
  findings: Finding[];
}

interface Summary {
  kind: Finding['kind'];
  type: string;
  count: number;
  /** What is wrong, by row and column. A map names a row once, even if its orphans come in many batches. */
  examples: Map<string, string>;
}

const MOST_EXAMPLES = 5;
const LONGEST_VALUE = 120;

const WORDS = {
  orphans: {
    verb: 'Deleted',
    one: 'favorite or block of a deleted row of',
    many: 'favorites or blocks of deleted rows of',
  },
  score: { verb: 'Corrected', one: 'wrong score of', many: 'wrong scores of' },
  total: { verb: 'Corrected', one: 'wrong total of', many: 'wrong totals of' },
  count: { verb: 'Corrected', one: 'wrong count column of', many: 'wrong count columns of' },
  stamps: {
    verb: 'Deleted',
    one: 'harmless stamp of a deleted row of',
    many: 'harmless stamps of deleted rows of',
  },
};

/** Sums findings up by kind and type. It keeps only a few examples, so its memory does not grow with their number. */
export class Findings {
  private readonly summaries = new Map<string, Summary>();

  add(finding: Finding): void {
    const { kind, type } = finding;
    const summary = getOrCreate(this.summaries, `${kind} ${type}`, (): Summary => {
      return { kind, type, count: 0, examples: new Map() };
    });
    if (finding.kind === 'stamps') {
      summary.count += finding.stamps;
      return;
    }
    summary.count += finding.kind === 'orphans' ? finding.favorites : 1;
    if (summary.examples.size >= MOST_EXAMPLES) return;

    const row = `${type} ${printable(finding.id)}`;
    if (finding.kind === 'orphans') {
      summary.examples.set(row, 'no such row');
    } else {
      const { column, stored, right } = finding;
      summary.examples.set(`${row} ${column}`, `${printable(stored)} instead of ${printable(right)}`);
    }
  }

  get count(): number {
    return [...this.summaries.values()].reduce((sum, { count }) => sum + count, 0);
  }

  /** The stamps of deleted rows do no harm, and so are not faults. */
  get hasFaults(): boolean {
    return [...this.summaries.values()].some(({ kind }) => kind !== 'stamps');
  }

  lines(repaired: boolean): string[] {
    return [...this.summaries.values()].flatMap(({ kind, type, count, examples }) => {
      const { verb, one, many } = WORDS[kind];
      return [
        `${repaired ? verb : 'Found'} ${count.toLocaleString('en')} ${count === 1 ? one : many} ${type}.`,
        ...[...examples].map(([row, detail]) => `  ${row}: ${detail}`),
      ];
    });
  }
}

/** A stored value may hold control characters. JSON escapes them, so that they do not reach the terminal. */
function printable(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
}
