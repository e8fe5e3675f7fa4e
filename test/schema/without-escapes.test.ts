import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { MigrationGenerateCommand } from 'typeorm/commands/MigrationGenerateCommand';
import { quoteBody, quoteName, quoteText, withoutEscapes } from '../../src/sql/quote';
import { onPglite, useDatabase } from '../support/database';
import { SEED } from '../support/seed';

const db = useDatabase();
const RUNS = { numRuns: 300, seed: SEED };
// PGlite cannot turn standard_conforming_strings off.
const CONFORMING = onPglite ? fc.constant(true) : fc.boolean();

// What means something to JavaScript, SQL or the formatter, and what looks like a marker.
const PIECES = [
  ...['\\', '\\n', '\\u', '$', '${', '$$', '$1', '}', '`', "'", '"', '--', '/*', ';', '[', ' ', 'E', '👍'],
  ...['\n', '\r', '\u2028', '\u2029', '~', '!', '~!', '92', '36', '10', '13', '8232'],
];
const textOf = (maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength, size: 'max' });

/** What a migration runs, when TypeORM up to 0.3.28 has written the statement into it. */
function written(statement: string, pretty: boolean): string {
  const text: string = pretty ? (MigrationGenerateCommand as any).prettifyQuery(statement) : statement;
  return runInNewContext(`\`${text.replaceAll('`', '\\`')}\``);
}

/** Runs a statement from a migration, and gives the rows of the table `made` that it creates. */
function madeBy(statement: string, pretty: boolean, conforming = true): Promise<unknown> {
  return db.dataSource.transaction(async (manager) => {
    await manager.query(`DROP TABLE IF EXISTS made; SET LOCAL standard_conforming_strings = ${conforming}`);
    await manager.query(written(withoutEscapes(statement), pretty));
    return manager.query('TABLE made');
  });
}

test('any text arrives whole, with or without --pretty and standard_conforming_strings', () =>
  fc.assert(
    fc.asyncProperty(textOf(12), fc.boolean(), CONFORMING, async (text, pretty, conforming) => {
      const statement = `CREATE TABLE made AS\nSELECT ${quoteText(text)} AS text`;
      expect(await madeBy(statement, pretty, conforming)).toEqual([{ text }]);
    }),
    RUNS,
  ));

test("any name and any function's body arrive whole", () =>
  fc.assert(
    fc.asyncProperty(textOf(8), textOf(12), async (name, text) => {
      const body = ` ${text} `;
      const statement = `CREATE TABLE made AS SELECT ${quoteBody(body)} AS ${quoteName(name)}`;
      expect(await madeBy(statement, false)).toEqual([{ [name]: body }]);
    }),
    RUNS,
  ));

test('a statement that needs no cure stays readable', () => {
  const statement = `CREATE FUNCTION "f"(text) RETURNS text\nAS $$ SELECT $1 || '~' $$ LANGUAGE sql`;
  expect(withoutEscapes(statement)).toBe(statement);
});
