import type { DataSource, EntityMetadata } from 'typeorm';
import { invalidOption, show } from '../errors';
import { getOrCreate } from '../model/collections';
import { rulesOf } from '../model/declarations';
import { decoratorName, SIDES } from '../model/side';
import type { CountColumn } from '../model/store';
import { weightsKey, weightsOf } from '../model/weights';
import type { ColumnMetadata } from '../orm/columns';
import { columnTypeOf } from '../orm/tables';
import { isIntegerType } from '../sql/casts';

/** The count columns of all the classes that share a table, each once. They are sorted, since a stored trigger lists them. */
export function describeCountColumns(
  dataSource: DataSource,
  family: readonly EntityMetadata[],
): CountColumn[] {
  const byName = new Map<string, CountColumn>();
  for (const entity of family) {
    for (const column of declaredCountColumns(dataSource, entity)) {
      const first = getOrCreate(byName, column.name, () => column);
      if (first.side === column.side && weightsKey(first.weights) === weightsKey(column.weights)) continue;
      throw invalidOption(
        `The option "countColumns" gives the column ${show(column.name)} of ${entity.name} two different counts. It can hold only one.`,
      );
    }
  }
  return [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

function declaredCountColumns(dataSource: DataSource, entity: EntityMetadata): CountColumn[] {
  return SIDES.flatMap((side) => {
    const { countColumns = {} } = rulesOf(entity.target, side);
    return Object.entries(countColumns).map(([property, counted]) => {
      const column = entity.findColumnWithPropertyPathStrict(property);
      const refuse = (reason: string): Error =>
        invalidOption(
          `The option "countColumns" of ${decoratorName(side)}() on ${entity.name} names ${show(property)}, ${reason}.`,
        );
      if (!column || !isIntegerType(columnTypeOf(dataSource, column)) || column.isVirtualProperty)
        throw refuse('which is no property with a smallint, integer or bigint column');
      if (hasOtherUse(column)) throw refuse('which is a key, a version or a generated column');
      return {
        name: column.databaseName,
        type: columnTypeOf(dataSource, column),
        side,
        weights: weightsOf(counted),
      };
    });
  });
}

function hasOtherUse(column: ColumnMetadata): boolean {
  const { isPrimary, isGenerated, isVersion, asExpression, relationMetadata } = column;
  return (
    isPrimary || isGenerated || isVersion || asExpression !== undefined || relationMetadata !== undefined
  );
}
