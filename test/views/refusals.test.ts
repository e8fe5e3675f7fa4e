import {
  Column,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  TableInheritance,
  VersionColumn,
} from 'typeorm';
import { Favorite, ref } from 'typeorm-favoritor';
import { entity } from '../schema/entity';
import { expectSettled, useWorkbench } from '../schema/workbench';
import { view } from './view';

const bench = useWorkbench();
const User = entity('User', { favoritor: {}, columns: { email: Column({ type: 'text', unique: true }) } });
const Post = entity('Post', { favoritable: {} });
const Plain = entity('Plain');
const open = (...more: any[]) =>
  bench.open({ entities: [User, Post, Plain, Favorite, ...more], synchronize: true });
const withOptions = (options: object, columns = {}) => [view(User, Post, options, { columns })];

function decorated(decorate: (Like: any) => void) {
  const Like = view(User, Post);
  decorate(Like);
  return [Like];
}

test.each<[string, () => any[], string, RegExp]>([
  [
    'an unknown option',
    () => withOptions({ scoop: 'like' }),
    'INVALID_OPTION',
    /on Like has no option "scoop"/,
  ],
  [
    'no favoritor',
    () => withOptions({ favoritor: undefined }),
    'INVALID_OPTION',
    /"favoritor" .* must name a @ManyToOne/,
  ],
  [
    'scope and scopes',
    () => withOptions({ scope: 'a', scopes: ['b'] }),
    'INVALID_OPTION',
    /"scope" or "scopes"/,
  ],
  ['no scopes', () => withOptions({ scopes: [] }), 'INVALID_OPTION', /"scopes" .* one or more/],
  [
    'the scope "*"',
    () => withOptions({ scope: '*' }),
    'INVALID_SCOPE',
    /"scope" of @FavoritesView\(\) on Like/,
  ],
  [
    'a column for a relation',
    () => withOptions({ favoritable: 'id' }),
    'INVALID_OPTION',
    /not "id". For a plain id column/,
  ],
  [
    'a one-to-one relation',
    () => withOptions({}, { user: OneToOne(() => User) }),
    'INVALID_OPTION',
    /@ManyToOne relation, not "user"/,
  ],
  [
    'an undecorated class',
    () => [view(User, Plain)],
    'INVALID_OPTION',
    /"favoritable" .* to Plain. That class needs @Favoritable\(\)/,
  ],
  [
    'swapped ends',
    () => [view(Post, User)],
    'INVALID_OPTION',
    /"favoritor" .* to Post. That class needs @Favoritor\(\)/,
  ],
  [
    'one relation for both ends',
    () => {
      const Member = entity('Member', { favoritor: {}, favoritable: {} });
      return [Member, view(Member, Member, { favoritable: 'user' })];
    },
    'INVALID_OPTION',
    /another relation than "favoritor"/,
  ],
  [
    'a relation to another column than the key',
    () => decorated((Like) => JoinColumn({ referencedColumnName: 'email' })(Like.prototype, 'user')),
    'INVALID_OPTION',
    /must point to the primary key of User/,
  ],
  [
    'fromMetadata as text',
    () => withOptions({ fromMetadata: 'value' }),
    'INVALID_OPTION',
    /"fromMetadata" .* an array/,
  ],
  [
    'fromMetadata without the property',
    () => withOptions({ fromMetadata: ['value'] }),
    'INVALID_OPTION',
    /"value", which is no property/,
  ],
  [
    'fromMetadata for an end',
    () => withOptions({ fromMetadata: ['post'] }),
    'INVALID_OPTION',
    /"post", whose column has a value/,
  ],
  [
    'fromMetadata for a date',
    () => withOptions({ fromMetadata: ['until'] }, { until: Column('date') }),
    'INVALID_OPTION',
    /"until", which is of type date/,
  ],
  [
    'another column',
    () => withOptions({}, { note: Column('text') }),
    'MISCONFIGURED',
    /column "note". .*"fromMetadata"/,
  ],
  [
    'a version',
    () => withOptions({}, { version: VersionColumn({ type: 'integer' }) }),
    'MISCONFIGURED',
    /column "version"/,
  ],
  [
    'an id of its own',
    () => withOptions({}, { id: PrimaryColumn('uuid') }),
    'MISCONFIGURED',
    /column "id". .*@PrimaryGeneratedColumn/,
  ],
  [
    'a second target',
    () => withOptions({}, { plain: ManyToOne(() => Plain) }),
    'MISCONFIGURED',
    /"plain.*one class for each/,
  ],
  [
    'a table for several classes',
    () => decorated(TableInheritance({ column: { type: 'varchar', name: 'kind' } })),
    'MISCONFIGURED',
    /Like shares its table/,
  ],
  [
    'a view that takes part',
    () => [view(User, Post, {}, { favoritable: {} })],
    'MISCONFIGURED',
    /Like is a view. Decorate/,
  ],
  [
    'two views of one name',
    () => [view(User, Post), view(User, Post)],
    'MISCONFIGURED',
    /both the view "likes"/,
  ],
  [
    "the favorites' own name",
    () => [view(User, Post, {}, { name: 'favorites' })],
    'MISCONFIGURED',
    /configureFavorites\(\{ table/,
  ],
  [
    'a foreign key to a view',
    () => {
      const Like = view(User, Post);
      return [Like, entity('Notice', { columns: { like: ManyToOne(() => Like) } })];
    },
    'MISCONFIGURED',
    /Notice has a foreign key to Like/,
  ],
  [
    'a view that lacks a column of the join table that it replaces',
    () => {
      const Fan = entity('Fan', { favoritor: {}, columns: { posts: ManyToMany(() => Post) } });
      JoinTable({ name: 'likes' })(Fan.prototype, 'posts');
      return [Fan, view(Fan, Post)];
    },
    'MISCONFIGURED',
    /columns "fanId" and "postId" of the view "likes". Give the join columns of Like/,
  ],
])('initialize() refuses %s', async (_, entities, code, message) => {
  const error = await open(...entities()).catch((error) => error);
  expect(error).toMatchObject({ name: 'FavoritorError', code, message: expect.stringMatching(message) });
  expect(error.status).toBeUndefined();
});

test.each([
  ['no options', {}, {}],
  ["TypeORM's options for a table that it only reads", { persistence: false }, { synchronize: false }],
])('a many-to-many relation reads a view, given %s', async (_, relation, table) => {
  const Fan = entity('Fan', { favoritor: {}, columns: { posts: ManyToMany(() => Post, relation) } });
  JoinTable({ name: 'likes', joinColumn: { name: 'userId' }, ...table })(Fan.prototype, 'posts');
  const { manager } = await open(Fan, view(Fan, Post));
  await bench.sql('INSERT INTO post VALUES (1), (2)');
  const fan = await manager.save(Object.assign(new Fan(), { posts: [{ id: 1 }] }));
  await fan.favorite(ref(Post, 2));
  expect(await manager.find<any>(Fan, { relations: { posts: true } })).toEqual([
    { id: 1, posts: [{ id: 2 }] },
  ]);
  await expectSettled(bench);
});

test('a relation to a view without a foreign key is stored as any other', async () => {
  const Like = view(User, Post);
  const like = ManyToOne(() => Like, { createForeignKeyConstraints: false, cascade: true });
  const Notice = entity('Notice', { columns: { like } });
  const { manager } = await open(Like, Notice);
  await manager.save(Notice, { like: { id: 7 } });
  expect(await bench.sql('SELECT "likeId" FROM notice')).toEqual([{ likeId: 7 }]);
  await expectSettled(bench);
});
