import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Favoritable, Favorite, Favoritor } from 'typeorm-favoritor';
import { useDatabase } from '../support/database';
import { expectRefusal } from '../support/world';

const db = useDatabase({ entities: [] });

function open(decorator: ClassDecorator) {
  @Entity('things')
  @decorator
  class Thing {
    @PrimaryGeneratedColumn() id!: number;
  }
  return db.open({ entities: [Thing, Favorite] });
}

test.each<[any, string]>([
  [{ max: 3 }, 'INVALID_OPTION'],
  [{ max: null }, 'INVALID_OPTION'],
  [{ max: [3] }, 'INVALID_OPTION'],
  [{ max: new Map([['pin', 3]]) }, 'INVALID_OPTION'],
  ...[0, -1, 1.5, '3', NaN, Infinity, undefined].map((pin): [any, string] => [
    { max: { pin } },
    'INVALID_OPTION',
  ]),
  [{ max: { '': 3 } }, 'INVALID_SCOPE'],
  [{ max: { '*': 3 } }, 'INVALID_SCOPE'],
  [{ max: { [Symbol('all')]: 3 } }, 'INVALID_SCOPE'],
  [{ max: { pni: 3 }, scopes: ['pin'] }, 'INVALID_SCOPE'],
  [{ exclusivePrefixes: 'reaction:' }, 'INVALID_OPTION'],
  [{ exclusivePrefixes: [/^r/] }, 'INVALID_OPTION'],
  [{ exclusivePrefixes: [['a']] }, 'INVALID_OPTION'],
  [{ exclusivePrefixes: ['a\0'] }, 'INVALID_OPTION'],
  [{ exclusivePrefixes: ['x'.repeat(101)] }, 'INVALID_OPTION'],
])('initialize() refuses %p by name', async (options, code) => {
  const [name] = Object.keys(options);
  await expectRefusal(
    open(Favoritable(options)),
    code,
    new RegExp(`"${name}" of @Favoritable\\(\\) on Thing`),
  );
});

test('a max is checked against the scopes that its class inherits', async () => {
  @Favoritable({ scopes: ['pin'] })
  abstract class Pinnable {}
  @Entity('things')
  @Favoritable({ max: { pni: 3 } })
  class Thing extends Pinnable {
    @PrimaryGeneratedColumn() id!: number;
  }
  await expectRefusal(db.open({ entities: [Thing, Favorite] }), 'INVALID_SCOPE', /"max" .* names "pni"/);
});

test('the rules are not for a favoritor', async () => {
  await expectRefusal(open(Favoritor({ max: { pin: 3 } } as any)), 'INVALID_OPTION', /has no option "max"/);
});
