import { ChildEntity, Column, Entity, PrimaryColumn, TableInheritance } from 'typeorm';
import { Favoritable, ref, signRef, verifyRef } from 'typeorm-favoritor';
import { Book, Post, Team, User } from '../support/entities';
import { expectRefusal, useWorld } from '../support/world';

const secret = 'a secret of at least thirty-two bytes';
const options = { secret };
const refused = (token: unknown, given: any = options) =>
  expectRefusal(() => verifyRef(token as string, [Book, Post], given), 'INVALID_TOKEN');

@Entity()
@TableInheritance({ column: { name: 'kind', type: 'text' } })
@Favoritable({ type: 'Shop::Item' })
class Item {
  @PrimaryColumn({
    type: 'text',
    transformer: { to: (code: string) => code.slice(4), from: (stored) => `sku-${stored}` },
  })
  code!: string;
}
interface Item extends Favoritable {}
@ChildEntity()
class Hat extends Item {}
@ChildEntity()
class Shoe extends Item {}

afterEach(() => jest.restoreAllMocks());

test('a token is URL-safe, and gives back a ref of the right class, with no data source', () => {
  const token = signRef(ref(Post, 7), options);
  expect(token).toMatch(/^[\w-]+$/);
  expect({ ...verifyRef(token, [Book, Post], options) }).toEqual({ target: Post, id: 7 });
});

test('the format is kept, so that tokens outlive a release', () => {
  expect(signRef(ref(Book, 7), { secret, purpose: 'like' })).toBe(
    'WyJCb29rIixbXSw3LG51bGxdlu1ZvUfPc90CAfbF6ZWuhPujMNeiSxmtDHBISmC1okM',
  );
});

test('it follows the type option, key transformers and inheritance', async () => {
  const token = signRef(Object.assign(new Hat(), { code: 'sku-ü/1' }), options);
  expect({ ...verifyRef(token, [Item], options) }).toEqual({ target: Item, id: 'sku-ü/1' });
  expect(verifyRef(token, [Item, Shoe, Hat], options).target).toBe(Hat);
  await expectRefusal(() => verifyRef(token, [Shoe], options), 'INVALID_TOKEN');
});

test('any changed, cut, lengthened or oversized token is refused', async () => {
  const token = signRef(ref(Book, 7), { secret, expiresIn: 60 });
  for (let n = 0; n < token.length; n++) {
    await refused(token.slice(0, n));
    await refused(token.slice(n + 1));
    for (const letter of 'AB_')
      if (letter !== token[n]) await refused(token.slice(0, n) + letter + token.slice(n + 1));
  }
  // Base64 has several spellings of the same last byte.
  for (const letter of 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_'.replace(
    token.at(-1)!,
    '',
  )) {
    await refused(token.slice(0, -1) + letter);
  }
  for (const other of [`${token}=`, `${token}\n`, `${token}é`, 'A'.repeat(1e7), null, undefined, 7, [token]])
    await refused(other);
});

test('it is bound to its class, purpose and secret', async () => {
  const token = signRef(ref(Book, 7), { secret, purpose: 'like' });
  expect(verifyRef(token, [Book], { secret, purpose: 'like' }).id).toBe(7);
  await refused(token);
  await refused(token, { secret, purpose: 'block' });
  await refused(token, { secret: `${secret}!`, purpose: 'like' });
  await refused(signRef(ref(Book, 7), options), { secret, purpose: '' });
  await refused(signRef(ref(Team, 7), options));
});

test('it expires after the given seconds', async () => {
  const now = jest.spyOn(Date, 'now').mockReturnValue(1_000_000);
  const token = signRef(ref(Book, 7), { secret, expiresIn: 60 });
  now.mockReturnValue(1_059_999);
  expect(verifyRef(token, [Book], options).id).toBe(7);
  now.mockReturnValue(1_060_000);
  await expectRefusal(() => verifyRef(token, [Book], options), 'INVALID_TOKEN', /expired/);
});

test('of several secrets, the first signs and any verifies', async () => {
  const fresh = Buffer.alloc(32, 1);
  expect(verifyRef(signRef(ref(Book, 7), options), [Book], { secret: [fresh, secret] }).id).toBe(7);
  await refused(signRef(ref(Book, 7), { secret: [fresh, secret] }));
});

test('wrong arguments are refused without showing the secret', async () => {
  for (const wrong of [
    undefined,
    {},
    { secret: 'short-secret' },
    { secret: [] },
    { secret: [secret, 'short-secret'] },
    { secret, expiresIn: 0 },
    { secret, purpose: 1 },
    { secret, ttl: 1 },
  ]) {
    await expectRefusal(() => signRef(ref(Book, 7), wrong as any), 'INVALID_OPTION', /^(?!.*short-secret)/);
  }
  await expectRefusal(() => signRef({ id: 7 } as any, options), 'NOT_FAVORITABLE');
  await expectRefusal(() => signRef(new Book(), options), 'INVALID_ID');
  await expectRefusal(() => verifyRef('x', Book as any, options), 'INVALID_OPTION');
  await expectRefusal(() => verifyRef('x', [Date as any], options), 'NOT_FAVORITABLE');
});

describe('with a database', () => {
  const world = useWorld();

  test('the ref can be favorited', async () => {
    const [user, post] = [await world.make(User), await world.make(Post)];
    await user.favorite(verifyRef(signRef(post, options), [Book, Post], options));
    expect(await world.rows()).toEqual(['User:1 favorite Post:1']);
  });
});

test('it finds a key in an embedded object, at any depth', () => {
  class Code {
    @PrimaryColumn({
      type: 'text',
      transformer: { to: (code) => code.slice(1), from: (stored) => `#${stored}` },
    })
    value!: string;
  }
  class Identity {
    @Column(() => Code) code!: Code;
  }
  @Entity()
  @Favoritable()
  class Ticket {
    @Column(() => Identity) identity!: Identity;
  }
  const ticket: any = Object.assign(new Ticket(), { identity: { code: { value: '#7' } } });
  for (const given of [ticket, ref<any>(Ticket, '#7')])
    expect({ ...verifyRef(signRef(given, options), [Ticket as any], options) }).toEqual({
      target: Ticket,
      id: '#7',
    });
  expect(() => signRef(new Ticket() as any, options)).toThrow(/has no id/);
});
