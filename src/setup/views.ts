import type { DataSource, EntityMetadata } from 'typeorm';
import { invalidOption, misconfigured, show } from '../errors';
import { hasSide } from '../model/declarations';
import { keyTypeOf } from '../model/keys';
import { ALL_SCOPES } from '../model/scope';
import { settings } from '../model/settings';
import { decoratorName, type Side } from '../model/side';
import type { Store, ViewEnd, ViewModel } from '../model/store';
import type { ColumnMetadata } from '../orm/columns';
import { columnTypeOf, entityClassOf, quotedPathOf, tableLocation } from '../orm/tables';
import { viewEntities } from '../orm/views';
import { castOrNull, type ColumnType } from '../sql/casts';
import { ID_AS_UUID, metadataValue } from '../sql/views';
import { readViewOptions } from './decorator-options';

type Classes = Pick<Store, 'models' | 'leftOut'>;

/** Reads the classes with `@FavoritesView()`, and refuses one that cannot be a view. */
export function describeViews(dataSource: DataSource, classes: Classes): ViewModel[] {
  const views = viewEntities(dataSource).map((entity) => describeView(dataSource, entity, classes));
  for (const view of views) {
    const twin = views.find((other) => other !== view && other.path === view.path);
    if (twin)
      throw misconfigured(
        `${view.name} and ${twin.name} are both the view ${view.path}. Give each its own name.`,
      );
  }
  return views;
}

function describeView(dataSource: DataSource, entity: EntityMetadata, classes: Classes): ViewModel {
  const options = readViewOptions(entityClassOf(entity));
  if (entity.discriminatorColumn)
    throw misconfigured(
      `${entity.name} shares its table with other classes. Make each class a view of its own.`,
    );
  const favoritor = findEnd(dataSource, entity, 'favoritor', options.favoritor, classes);
  const favoritable = findEnd(dataSource, entity, 'favoritable', options.favoritable, classes);
  if (favoritor.column === favoritable.column)
    throw wrongOption(
      entity,
      'favoritable',
      'must name another relation than "favoritor", with another join column',
    );

  const values = new Map([favoritor, favoritable].map(({ column, key }) => [column, key]));
  for (const property of options.fromMetadata ?? []) {
    const [column, value] = findMetadataColumn(dataSource, entity, property);
    if (values.has(column))
      throw wrongOption(entity, 'fromMetadata', `names ${show(property)}, whose column has a value already`);
    values.set(column, value);
  }
  const columns = new Map<string, string>();
  for (const column of entity.columns.filter(({ isVirtualProperty }) => !isVirtualProperty))
    columns.set(column.databaseName, values.get(column.databaseName) ?? usualValue(entity, column));

  const { scope = settings.defaultScope, scopes = scope === ALL_SCOPES ? undefined : [scope] } = options;
  const { schema, name: tableName } = tableLocation(entity);
  return {
    name: entity.name,
    path: quotedPathOf(entity),
    schema,
    tableName,
    ends: { favoritor, favoritable },
    scopes: scopes && [...new Set(scopes)].sort(),
    columns,
  };
}

function wrongOption({ name }: EntityMetadata, option: string, complaint: string): Error {
  return invalidOption(`The option "${option}" of @FavoritesView() on ${name} ${complaint}.`);
}

/** The end that a relation points to, with the name of its join column. */
function findEnd(
  dataSource: DataSource,
  entity: EntityMetadata,
  side: Side,
  property: string | undefined,
  { models, leftOut }: Classes,
): ViewEnd & { column: string } {
  const relation = entity.manyToOneRelations.find(({ propertyPath }) => propertyPath === property);
  if (!relation) {
    const wayOut = 'For a plain id column, add a relation whose @JoinColumn names it';
    throw wrongOption(entity, side, `must name a @ManyToOne relation, not ${show(property)}. ${wayOut}`);
  }
  const { target, name, primaryColumns } = relation.inverseEntityMetadata;
  const model = models.get(target);
  const tableHasSide = [...models.values()].some(
    (other) => other.table === model?.table && hasSide(other.target, side),
  );
  if (!model || !tableHasSide) {
    const reason = leftOut.get(target)?.slice(0, -1) ?? `That class needs ${decoratorName(side)}()`;
    throw wrongOption(entity, side, `names a relation to ${name}. ${reason}`);
  }
  const [key] = primaryColumns;
  const [joinColumn, ...others] = relation.joinColumns;
  if (
    !key ||
    !joinColumn ||
    others.length > 0 ||
    joinColumn.referencedColumn?.databaseName !== key.databaseName
  )
    throw wrongOption(
      entity,
      side,
      `names ${show(property)}, whose @JoinColumn must point to the primary key of ${name}`,
    );
  return { model, key: castOrNull(`${side}_id`, typeOf(dataSource, key)), column: joinColumn.databaseName };
}

/** The name and the SQL of the column of a property that `fromMetadata` names. */
function findMetadataColumn(
  dataSource: DataSource,
  entity: EntityMetadata,
  property: string,
): [string, string] {
  const [column, ...others] = entity.findColumnsWithPropertyPath(property);
  if (!column || others.length > 0 || column.isVirtualProperty)
    throw wrongOption(
      entity,
      'fromMetadata',
      `names ${show(property)}, which is no property with one column`,
    );
  const type = typeOf(dataSource, column.referencedColumn ?? column);
  if (column.enum && !column.isArray)
    return [column.databaseName, metadataValue(property, column.enum.map(String))];
  if (type.name === 'boolean' || keyTypeOf(type.name, undefined))
    return [column.databaseName, metadataValue(property, type)];
  throw wrongOption(
    entity,
    'fromMetadata',
    `names ${show(property)}, which is of type ${type.name}. It takes an integer, a boolean, a uuid, text or an enum. ` +
      'Read any other value from a jsonb property called "metadata"',
  );
}

/** The SQL of a column that no option names. */
function usualValue(entity: EntityMetadata, column: ColumnMetadata): string {
  const { propertyPath } = column;
  if (column.isCreateDate) return 'created_at';
  if (column.isUpdateDate) return 'updated_at';
  if (column.isDeleteDate) return 'NULL::timestamptz';
  if (column.isPrimary && column.isGenerated) return column.generationStrategy === 'uuid' ? ID_AS_UUID : 'id';
  if (propertyPath === 'scope' || propertyPath === 'metadata') return propertyPath;
  throw misconfigured(
    `${entity.name} is a view of the favorites, which have nothing for its column ${show(propertyPath)}. Remove it, or keep ` +
      'its value in the metadata and name it in "fromMetadata". An id must be a @PrimaryGeneratedColumn, and a date a ' +
      '@CreateDateColumn or @UpdateDateColumn. A class with several targets becomes one class for each.',
  );
}

function typeOf(dataSource: DataSource, column: ColumnMetadata): ColumnType {
  const length = column.length ? Number(column.length) : undefined;
  const name = columnTypeOf(dataSource, column);
  return { name, length: length ?? (name === 'character' ? 1 : undefined), collation: column.collation };
}
