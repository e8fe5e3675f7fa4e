import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { KnownMigration } from '../orm/migrations';
import { CommandError, messageOf } from './failure';
import type { ModuleFormat } from './project';

export interface Migration {
  className: string;
  up: readonly string[];
  down: readonly string[];
  /** Whether it needs a transaction even where TypeORM is told to use none. */
  atomic: boolean;
}

/** The text of a migration file. It imports nothing at run time, so it works with any later release of the library. */
export function migrationSource(migration: Migration, language: 'typescript' | ModuleFormat): string {
  const { className, atomic } = migration;
  const signature = language === 'typescript' ? '(queryRunner: QueryRunner): Promise<void>' : '(queryRunner)';
  const classBody = `{
  name = '${className}';

  async up${signature} {
${methodBody(migration.up, atomic)}  }

  async down${signature} {
${methodBody(migration.down, atomic)}  }
}`;

  const heading = '// Written by "typeorm-favoritor generate".';
  switch (language) {
    case 'typescript':
      return `${heading}
import type { MigrationInterface, QueryRunner } from 'typeorm';

export class ${className} implements MigrationInterface ${classBody}
`;
    case 'module':
      return `${heading}

export class ${className} ${classBody}
`;
    case 'commonjs':
      return `${heading}

class ${className} ${classBody}

module.exports = { ${className} };
`;
  }
}

function methodBody(statements: readonly string[], atomic: boolean): string {
  const queries = (indent: string): string =>
    statements.map((sql) => `${indent}await queryRunner.query(${templateLiteral(sql)});\n`).join('');
  if (!atomic) return queries('    ');
  return `    await queryRunner.manager.transaction(async () => {\n${queries('      ')}    });\n`;
}

/** A carriage return is escaped too, since a template literal would read it as a line feed. */
function templateLiteral(text: string): string {
  return `\`${text.replace(/[\\`]|\$(?=\{)/g, '\\$&').replaceAll('\r', '\\r')}\``;
}

/** Writes under another name and then renames, so that a failure never leaves half a migration for TypeORM to run. */
export function writeMigration(file: string, source: string): void {
  const draft = join(dirname(file), `.${basename(file)}.draft`);
  try {
    mkdirSync(dirname(file), { recursive: true });
    try {
      writeFileSync(draft, source);
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (error) {
    throw new CommandError(`Cannot write ${file}: ${messageOf(error)}`, { cause: error });
  }
}

/** The migrations in a folder, known by their file names. The data source need not list them. */
export function migrationsIn(folder: string): KnownMigration[] {
  const found = statSync(folder, { throwIfNoEntry: false });
  if (!found) return [];
  if (!found.isDirectory()) throw new CommandError(`${folder} is a file. Name the folder of the migrations.`);
  return readdirSync(folder)
    .filter((name) => /^\d{13}-.*(?<!\.d)\.[cm]?[jt]s$/.test(name))
    .map((name) => ({ name, timestamp: Number(name.slice(0, 13)) }));
}
