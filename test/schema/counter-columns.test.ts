import {
  AfterUpdate,
  BeforeUpdate,
  Column,
  Entity,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { Favoritable, Favorite, ref } from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { entity } from './entity';

const heard: string[] = [];

@Entity()
@Favoritable({ cache: true })
class Article {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column({ type: 'text', unique: true }) slug!: string;
  @Column({ default: '' }) title!: string;
  @VersionColumn() version!: number;
  @UpdateDateColumn() updatedAt!: Date;
  @BeforeUpdate()
  @AfterUpdate()
  hear() {
    heard.push(this.slug);
  }
}
interface Article extends Favoritable {}

const Reader = entity('Reader', { favoritor: {} });
const db = useDatabase({ entities: [Reader, Article, Favorite] });
const articles = () => db.dataSource.getRepository(Article);
const COUNTED = { favoritableScore: { favorite: 1 }, favoritableTotal: { favorite: 1 } };

/** An instance that was loaded before its row was favorited. */
async function staleArticle(slug: string) {
  const { id } = await articles().save(articles().create({ slug }));
  const stale = await articles().findOneByOrFail({ id });
  await (await db.dataSource.manager.save(new Reader())).favorite(ref(Article, id));
  heard.length = 0;
  return stale;
}

test.each<[string, (stale: Article) => Promise<unknown>]>([
  ['save', (stale) => articles().save(stale)],
  ['save of a plain copy', (stale) => articles().save({ ...stale })],
  ['update', (stale) => articles().update(stale.id, { ...stale } as any)],
  ['upsert by key', (stale) => articles().upsert(stale as any, ['id'])],
  [
    'upsert by another column',
    (stale) =>
      articles().upsert([stale as any], { conflictPaths: ['slug'], skipUpdateIfNoValuesChanged: true }),
  ],
])('a stale %s leaves the counters', async (name, write) => {
  const stale = await staleArticle(name);
  stale.title = 'Changed';
  await write(stale);
  expect(await articles().findOneBy({ slug: name })).toMatchObject({ title: 'Changed', ...COUNTED });
});

test('favoriting, and then saving an unchanged stale entity, touch no version, time or listener', async () => {
  const stale = await staleArticle('untouched');
  const { version, updatedAt } = stale;
  await articles().save(stale);
  await db.dataSource.query('DELETE FROM reader');
  expect(await articles().findOneBy({ id: stale.id })).toMatchObject({
    version,
    updatedAt,
    favoritableTotal: { favorite: 1 },
  });
  expect(heard).toEqual([]);
});

test('a copy of a row starts with no counts', async () => {
  const { id } = await staleArticle('original');
  const copy = articles().create({
    ...(await articles().findOneByOrFail({ id })),
    id: undefined,
    slug: 'copy',
  });
  await articles().save(copy);
  expect((await articles().findOneByOrFail({ slug: 'copy' })).favoritableScore).toEqual({});
});
