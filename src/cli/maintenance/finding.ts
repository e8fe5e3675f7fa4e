/** Something that one batch found or, in `repair`, put right. */
export type Finding =
  | { kind: 'score' | 'total'; type: string; id: string; column: string; stored: unknown; right: unknown }
  | { kind: 'orphans'; type: string; id: string; favorites: number }
  | { kind: 'stamps'; type: string; stamps: number };

/** What a pass over one table yields after each batch. */
export interface Batch {
  /** How many rows it has just covered. */
  rows: number;
  findings: Finding[];
}
