import type { ModuleFormat } from './module-format';

export interface Migration {
  className: string;
  up: readonly string[];
  down: readonly string[];
  /** Whether it needs a transaction even where TypeORM is told to use none. */
  atomic: boolean;
}

/** The text of a migration file. It imports nothing at run time, so it outlives any release of the library. */
export function migrationSource(migration: Migration, language: 'typescript' | ModuleFormat): string {
  const { className, atomic } = migration;
  const typed = language === 'typescript';
  const method = (name: 'up' | 'down'): string => {
    const queries = (indent: string): string[] =>
      migration[name].map((sql) => `${indent}await queryRunner.query(${templateLiteral(sql)});`);
    return [
      `  async ${name}(queryRunner${typed ? ': QueryRunner): Promise<void>' : ')'} {`,
      ...(atomic
        ? ['    await queryRunner.manager.transaction(async () => {', ...queries('      '), '    });']
        : queries('    ')),
      '  }',
    ].join('\n');
  };

  return [
    '// Written by "typeorm-favoritor generate".',
    ...(typed ? [`import type { MigrationInterface, QueryRunner } from 'typeorm';`] : []),
    '',
    `${language === 'commonjs' ? '' : 'export '}class ${className}${typed ? ' implements MigrationInterface' : ''} {`,
    `  name = '${className}';`,
    '',
    method('up'),
    '',
    method('down'),
    '}',
    ...(language === 'commonjs' ? ['', `module.exports = { ${className} };`] : []),
    '',
  ].join('\n');
}

/** A carriage return is escaped too, since a template literal would read it as a line feed. */
function templateLiteral(text: string): string {
  return `\`${text.replace(/[\\`]|\$(?=\{)/g, '\\$&').replaceAll('\r', '\\r')}\``;
}
