import { randomBytes } from 'node:crypto';
import { Column, type EntityManager, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { useWorkbench } from '../schema/workbench';
import { describeConcurrent } from '../support/database';
import { expectRefusal } from '../support/world';
import { sqlOfRecipe } from './sql';
import { User } from './user';

@Entity('posts')
@Favoritable({ cache: true })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
}
interface Post extends Favoritable {}

// Roles belong to the whole server, so each run has names of its own.
const [APP, LIKER] = ['app', 'liker'].map(
  (name) => `favoritor_tmp_${name}_${randomBytes(8).toString('hex')}`,
) as [string, string];

async function asLiker<T>(manager: EntityManager, work: () => Promise<T>) {
  const [{ role }] = await manager.query(`SELECT current_setting('role') AS role`);
  await manager.query(`SELECT set_config('role', $1, true)`, [LIKER]);
  const result = await work();
  await manager.query(`SELECT set_config('role', $1, true)`, [role]);
  return result;
}

describeConcurrent('where only its author updates a post', () => {
  const bench = useWorkbench();
  const entities = [User, Post, Favorite];

  beforeEach(async () => {
    await bench.open({ entities, synchronize: true });
    await bench.sql(`INSERT INTO users VALUES (1), (2); INSERT INTO posts VALUES (1, 2);
      CREATE ROLE ${APP}; GRANT ${APP} TO CURRENT_USER; GRANT USAGE ON SCHEMA public TO PUBLIC;
      GRANT ALL ON ALL TABLES IN SCHEMA public TO ${APP};
      ALTER TABLE users ENABLE ROW LEVEL SECURITY; ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
      CREATE POLICY reading ON users FOR SELECT USING (true); CREATE POLICY reading ON posts FOR SELECT USING (true);
      CREATE POLICY own ON users FOR UPDATE USING (id = current_setting('app.user')::integer);
      CREATE POLICY own ON posts FOR UPDATE USING ("authorId" = current_setting('app.user')::integer)`);
    await bench.sql(
      sqlOfRecipe('Likes of rows that only their owner may update', 'row-level-security.md')
        .replace(/\bliker\b/g, LIKER)
        .replace(/\bapp\b/g, APP),
    );
    await bench.open({ entities, extra: { options: `-c role=${APP} -c app.user=1` } });
  });
  afterEach(async () => {
    await bench.open({});
    await bench.sql(`DROP OWNED BY ${APP}, ${LIKER}; DROP ROLE ${APP}, ${LIKER}`);
  });

  test('others can like it, and still cannot change it', async () => {
    const { dataSource } = bench;
    const [me, post] = [ref(User, 1), ref(Post, 1)];
    const score = async () => (await dataSource.manager.findOneByOrFail(Post, { id: 1 })).favoritableScore;
    await expectRefusal(me.favorite(post), 'NOT_FOUND', /policy/);

    await dataSource.transaction(async (manager) => {
      await asLiker(manager, () => me.favorite(post, { manager }));
    });
    expect(await score()).toEqual({ favorite: 1 });

    await dataSource.transaction(async (manager) => {
      await asLiker(manager, () => me.unfavorite(post, { manager }));
      expect((await manager.update(Post, 1, { authorId: 1 })).affected).toBe(0);
    });
    expect(await score()).toEqual({});

    await expect(
      dataSource.transaction((manager) => asLiker(manager, () => manager.update(Post, 1, { authorId: 1 }))),
    ).rejects.toMatchObject({ code: '42501' });
  });
});
