import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import type { Workbench } from '../schema/workbench';

/** Roles that are no superusers and may create in `public`. They are made before each test, and dropped after it. */
export function useRoles<Names extends string[]>(bench: Workbench, ...names: Names): Names {
  const roles = names.map((name) => `favoritor_tmp_${name}_${randomBytes(8).toString('hex')}`);
  beforeEach(async () => {
    await bench.open({});
    for (const role of roles)
      await bench.sql(
        `CREATE ROLE ${role}; GRANT ${role} TO CURRENT_USER; GRANT ALL ON SCHEMA public TO ${role}`,
      );
  });
  afterEach(async () => {
    await bench.open({});
    for (const role of roles) await bench.sql(`DROP OWNED BY ${role} CASCADE; DROP ROLE ${role}`);
  });
  return roles as Names;
}

/** Runs SQL in a session of its own, as a role or else as the tests' own. */
export async function runAs({ url }: Workbench, role: string | undefined, sql: string): Promise<void> {
  const client = new Client({ connectionString: url, options: role && `-c role=${role}` });
  await client.connect();
  try {
    await client.query(sql);
  } finally {
    await client.end();
  }
}
