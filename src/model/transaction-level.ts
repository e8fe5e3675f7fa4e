/** What one rollback would undo: a whole transaction, or its part after a savepoint. */
export interface TransactionLevel {
  transaction: {
    admits(level: TransactionLevel): boolean;
    afterCommit(level: TransactionLevel, effect: () => void): void;
  };
  savepoint?: string;
  parent?: TransactionLevel;
  undone: boolean;
}
