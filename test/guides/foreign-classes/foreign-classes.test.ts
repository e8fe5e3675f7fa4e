import { Customer, Product, shopEntities, Supplier } from 'shop-kit';
import { Entity, IsNull, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor, ref } from 'typeorm-favoritor';
import { expectSettled, ROUTES, useWorkbench } from '../../schema/workbench';
import { expectRefusal } from '../../support/world';
import { dataSource } from './data-source';

// This only gives the file beside this one the name of a package.
jest.mock('shop-kit', () => require('./shop-kit'), { virtual: true });

const bench = useWorkbench();
const { entities } = dataSource.options;

/** The package's tables with some rows, as they are before the application adds favorites. */
async function createShop() {
  await bench.open({});
  await bench.sql(`
    CREATE TABLE customer (id serial PRIMARY KEY);
    CREATE TABLE product (id serial PRIMARY KEY, "deletedAt" timestamp);
    CREATE TABLE supplier (id serial PRIMARY KEY);
    INSERT INTO customer VALUES (1);
    INSERT INTO product VALUES (1), (2)`);
  await bench.open({ entities });
}

test.each(Object.keys(ROUTES))(
  '%s adds the counters and triggers to the tables of the package',
  async (route) => {
    await createShop();
    await ROUTES[route]!(bench);
    await expectSettled(bench);
    const { manager } = bench.dataSource;

    const customer = await manager.findOneByOrFail(Customer, { id: 1 });
    const product = await manager.findOneByOrFail(Product, { id: 1 });
    await customer.favorite(product);
    const count = product.favoritableCache(); // 1

    expect(count).toBe(1);
    await manager.delete(Customer, 1);
    expect((await manager.findOneByOrFail(Product, { id: 1 })).favoritableCache()).toBe(0);
    expect(await Favorite.all().count()).toBe(0);
  },
);

test('with counters, the package cannot load its own entity until the migration has run', async () => {
  await createShop();
  await expect(bench.dataSource.manager.find(Product)).rejects.toThrow(/favoritable_score/);
  expect(await bench.dataSource.manager.find(Customer)).toHaveLength(1);
});

test('a generator that has not loaded the decorators would drop the counters', async () => {
  @Entity('product')
  class UndecoratedProduct {
    @PrimaryGeneratedColumn() id!: number;
  }
  await bench.open({ entities, synchronize: true });
  await bench.open({ entities: [UndecoratedProduct] });

  expect((await bench.generateWithTypeorm())?.name).toContain('DROP COLUMN "favoritable_score"');
});

test("a soft delete of the package's own is not seen, unless a list asks about it", async () => {
  await createShop();
  await bench.dataSource.synchronize();
  await bench.dataSource.manager.update(Product, 2, { deletedAt: new Date() });
  const customer = ref(Customer, 1);

  expect(await customer.favoriteMany([ref(Product, 1), ref(Product, 2)])).toBe(2);
  expect(await customer.favoritedByType(Product).count()).toBe(2);
  expect(await customer.favoritedByType(Product, { where: { deletedAt: IsNull() } })).toMatchObject([
    { id: 1 },
  ]);
});

test('the other classes of the package are left as they are', () => {
  // @ts-expect-error The declaration names only Customer and Product.
  expect(new Supplier().favoritors).toBeUndefined();
});

test('without Favorite among the entities, calls are refused', async () => {
  await bench.open({ entities: shopEntities, synchronize: true });
  await expectRefusal(ref(Customer, 1).favorite(ref(Product, 1)), 'MISCONFIGURED', /Favorite is not among/);
});

describe('a class that is decorated', () => {
  function newClass() {
    @Entity('brand')
    class Brand {
      @PrimaryGeneratedColumn() id!: number;
    }
    return Brand;
  }
  const brandWithId = (Brand: any, id: number): any => ref(Brand, id);

  test('after initialize() is refused', async () => {
    const Brand = newClass();
    await bench.open({ entities: [...shopEntities, Brand, Favorite], synchronize: true });
    Favoritable()(Brand);

    await expectRefusal(ref(Customer, 1).favorite(brandWithId(Brand, 1)), 'MISCONFIGURED');
  });

  test('twice on one side keeps only the later options', async () => {
    const Brand = newClass();
    Favoritor()(Brand);
    Favoritable({ scopes: ['like'] })(Brand);
    Favoritable({ scopes: ['follow'] })(Brand);
    await bench.open({ entities: [Brand, Favorite], synchronize: true });
    await bench.sql('INSERT INTO brand VALUES (1), (2)');
    const [first, second] = [brandWithId(Brand, 1), brandWithId(Brand, 2)];

    expect(await first.favorite(second, { scope: 'follow' })).toMatchObject({ scope: 'follow' });
    await expectRefusal(first.favorite(second, { scope: 'like' }), 'INVALID_SCOPE');
  });
});
