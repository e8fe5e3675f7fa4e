import { Favorite, ref } from 'typeorm-favoritor';
import { sqlOfRecipe } from '../recipes/sql';
import { describeConcurrent } from '../support/database';
import { runAs, useRoles } from '../support/roles';
import { view } from '../views/view';
import { entity } from './entity';
import { expectSettled, useWorkbench } from './workbench';

describeConcurrent("where every new object is granted to an API's roles, as on Supabase", () => {
  const bench = useWorkbench();
  const [anon, authenticated] = useRoles(bench, 'anon', 'authenticated');
  const User = entity('User', { name: 'users', favoritor: {} });
  const Book = entity('Book', { name: 'books', favoritable: { cache: true } });

  test("the manual's statements close the favorites to them, and the application works on", async () => {
    for (const kind of ['TABLES', 'FUNCTIONS'])
      await bench.sql(
        `ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON ${kind} TO ${anon}, ${authenticated}`,
      );
    await bench.open({ entities: [User, Book, view(User, Book), Favorite], synchronize: true });
    await bench.sql('INSERT INTO users VALUES (1); INSERT INTO books VALUES (1)');
    await runAs(bench, anon, 'TABLE favorites; TABLE likes');

    await bench.sql(
      sqlOfRecipe('Supabase', 'hosting.md').replaceAll('anon, authenticated', `${anon}, ${authenticated}`),
    );

    for (const role of [anon, authenticated])
      for (const table of ['favorites', 'favorites_stamps', 'likes'])
        await expect(runAs(bench, role, `TABLE ${table}`)).rejects.toMatchObject({ code: '42501' });
    expect(await ref<any>(User, 1).toggleFavorite(ref(Book, 1))).toBe(true);
    await expectSettled(bench);
  });
});
