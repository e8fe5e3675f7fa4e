import { SIDES } from '../../model/side';
import { statement } from '../../sql/statement';
import { inBatch, type Session } from './session';

/** Every type name in the favorites table. It takes one step in an index for each. */
export async function storedTypes(session: Session): Promise<Set<string>> {
  const types = new Set<string>();
  for (const side of SIDES) {
    for (let after = ''; ;) {
      const [type] = await inBatch(session, 'read', (select) =>
        select<string>(
          statement(
            (bind) => `SELECT to_json(${side}_type)::text AS answer FROM ${session.names.table}
WHERE ${side}_type > ${bind(after)} AND ${side}_type <> '' ORDER BY ${side}_type LIMIT 1`,
          ),
        ),
      );
      if (type === undefined) break;
      types.add((after = type));
    }
  }
  return types;
}
