/** What one rollback would undo: a whole transaction, or its part after a savepoint. */
export interface Span {
  transaction: {
    admits(span: Span): boolean;
    afterCommit(span: Span, effect: () => void): void;
  };
  savepoint?: string;
  parent?: Span;
  undone: boolean;
}
