/** How one table goes from the gem's form to ours, and back. */
export interface Conversion {
  path: string;
  /** Statements that change nothing, and fail on a row that cannot be converted. */
  checks: string[];
  up: string[];
  down: string[];
  /** The comments that then mark its columns as ours, by column. */
  comments: Record<string, string>;
}
