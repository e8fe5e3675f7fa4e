// Prints, as JSON, what calls give on typeorm-pglite. PGlite imports modules in a way that Jest does not allow.
import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { configureFavorites, Favorite, FavoritedBy, onFavoriteChange, ref } from 'typeorm-favoritor';
import { PGliteDriver } from 'typeorm-pglite';
import { Book, Bot, entities, Post, User } from '../support/entities';
import { wrongScores } from '../support/scores';

const codeOf = (call: Promise<unknown>) => call.then(String, (error) => error.code ?? String(error));
const ids = (rows: { id: unknown }[]) => rows.map(({ id }) => id);

async function main() {
  const dataSource = await new DataSource({
    type: 'postgres',
    driver: new PGliteDriver().driver,
    uuidExtension: 'pgcrypto',
    installExtensions: false,
    entities,
    synchronize: true,
  }).initialize();
  const { manager } = dataSource;
  const [user, author] = (await manager.save([new User(), new User()])) as [User, User];
  const books = await manager.save([new Book(), new Book(), new Book()]);
  const [first, second, third] = books as [Book, Book, Book];
  const bot = await manager.save(new Bot());
  await manager.save(manager.create(Post, { author }));

  const heard: string[] = [];
  const stop = await onFavoriteChange(dataSource, ({ kind }) => heard.push(kind));
  const { metadata } = (await user.favorite(first, { metadata: { note: 'a "b"' } }))!;
  await user.unfavorite(first);
  await stop();

  await Promise.all(books.map((book) => user.favorite(book)));
  await bot.favoriteMany(books);
  await user.favorite(author, { scope: 'follow' });
  await third.block(bot);
  const page = await user.favoritedByType(Book).page({ limit: 2 });
  const report: Record<string, unknown> = {
    diff: (await dataSource.driver.createSchemaBuilder().log()).upQueries,
    heard,
    metadata,
    checks: await Promise.all(books.map((book) => bot.hasFavorited(book))),
    pages: [page.items, (await user.favoritedByType(Book).page({ limit: 2, after: page.next! })).items].map(
      ids,
    ),
    feed: ids(
      await user
        .favoritesFeed<Post>(Post, { following: 'follow', author: 'authorId', postedAt: 'postedAt' })
        .then((items) => items.map(({ entity }) => entity)),
    ),
    set: await user.setFavorites(Book, [first.id, second.id]),
    found: ids(await manager.find(Book, { where: { id: FavoritedBy(user, Book) }, order: { id: 'ASC' } })),
    score: first.favoritableCache(),
    missing: await codeOf(user.favorite(ref(Book, 99))),
  };

  await dataSource
    .transaction(async (inside) => {
      await author.favorite(first, { manager: inside });
      throw new Error('Undone');
    })
    .catch(() => undefined);
  await dataSource.transaction((inside) => author.favorite(second, { manager: inside }));
  report.committed = ids(await author.favoritedByType(Book));

  await manager.delete(Book, first.id);
  report.leftByDelete = await Favorite.forFavoritable(first).count();

  configureFavorites({ broadcast: true });
  report.broadcastWrite = await user.toggleFavorite(third);
  report.broadcastSubscription = await codeOf(onFavoriteChange(dataSource, () => undefined));
  report.wrongScores = await wrongScores(dataSource);

  await dataSource.synchronize(true);
  report.leftByDrop = await Favorite.all().count();
  await dataSource.destroy();
  console.log(JSON.stringify(report));
}

void main();
