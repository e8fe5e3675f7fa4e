import type { DataSource } from 'typeorm';

/** What the count columns of the shared entities must hold, by table. */
const COUNT_COLUMNS: Record<string, { side: string; column: string; weights: Record<string, number> }[]> = {
  users: [
    { side: 'favoritor', column: 'madeCount', weights: { favorite: 1 } },
    { side: 'favoritable', column: 'followerCount', weights: { follow: 1 } },
  ],
  posts: [{ side: 'favoritable', column: 'points', weights: { favorite: 3, up: 1, down: -1 } }],
};

/**
 * Describes every cached score or count column that differs from a count of the favorites table, and every favorite whose row is
 * gone. Worked out here in plain code, sharing nothing with the library. Types must be the class names.
 */
export async function wrongScores(dataSource: DataSource): Promise<string[]> {
  const faults: string[] = [];
  const favorites = await dataSource.query('SELECT * FROM favorites');
  const views = await dataSource.query('SELECT viewname FROM pg_views WHERE schemaname = current_schema()');
  const roots = dataSource.entityMetadatas
    .filter(({ name, tableType }) => name !== 'Favorite' && tableType === 'regular')
    .filter(({ tableName }) => !views.some(({ viewname }: any) => viewname === tableName));
  for (const { name, tableName, primaryColumns } of roots) {
    const key = primaryColumns[0]!.databaseName;
    const rows = await dataSource.query(`SELECT *, "${key}"::text AS key_text FROM "${tableName}"`);
    for (const side of ['favoritor', 'favoritable']) {
      const counts = new Map<string, Map<string, number>>(rows.map((row: any) => [row.key_text, new Map()]));
      for (const favorite of favorites.filter((one: any) => one[`${side}_type`] === name)) {
        const own = counts.get(favorite[`${side}_id`]);
        if (!own) faults.push(`${name}:${favorite[`${side}_id`]} is gone, but is still a ${side}`);
        else if (!favorite.blocked) own.set(favorite.scope, (own.get(favorite.scope) ?? 0) + 1);
      }
      for (const row of rows.filter((one: any) => `${side}_score` in one)) {
        const stored = JSON.stringify(Object.entries(row[`${side}_score`] ?? {}).sort());
        const counted = JSON.stringify([...counts.get(row.key_text)!].sort());
        if (stored !== counted)
          faults.push(`${name}:${row.key_text} has ${side} score ${stored}, not ${counted}`);
      }
      for (const { column, weights } of COUNT_COLUMNS[tableName]?.filter((one) => one.side === side) ?? []) {
        for (const row of rows.filter((one: any) => column in one)) {
          let right = 0;
          for (const [scope, count] of counts.get(row.key_text)!)
            if (Object.hasOwn(weights, scope)) right += count * weights[scope]!;
          if (Number(row[column]) !== right)
            faults.push(`${name}:${row.key_text} has ${column} ${row[column]}, not ${right}`);
        }
      }
    }
  }
  return faults;
}
