/** A class, so that Nest can inject it by its type. */
export abstract class Config {
  abstract databaseUrl: string;
  abstract poolSize: number;
  abstract port: number;
  /** Signs sessions and buttons. At least 32 bytes. */
  abstract secret: string;
}
