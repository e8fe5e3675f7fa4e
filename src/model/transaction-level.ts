/** What one rollback would undo: a whole transaction, or its part after a savepoint. Levels nest as savepoints do. */
export interface TransactionLevel {
  /** The `Transaction` of src/connections, which explains these methods. */
  transaction: {
    canStillWriteIn(level: TransactionLevel): boolean;
    afterCommit(level: TransactionLevel, callback: () => void): void;
  };
  /** The savepoint that began this level, and the level that it was set in. A whole transaction has neither. */
  savepoint?: string;
  parent?: TransactionLevel;
  /** Whether this very level was rolled back. Its writes are also gone if a level around it was. */
  isRolledBack: boolean;
}
