import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Favoritable, Favorite, Favoritor } from 'typeorm-favoritor';
import { expectRefusal, useWorld } from '../support/world';

/** Not decorated. A user has the key of its account. */
@Entity('accounts')
class Account {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity('users')
@Favoritor()
@Favoritable()
class User {
  @PrimaryColumn() id!: number;
  @OneToOne(() => Account) @JoinColumn({ name: 'id' }) account!: Account;
}
interface User extends Favoritor, Favoritable {}

/** Not decorated. It has the key of its user. */
@Entity('profiles')
class Profile {
  @PrimaryColumn() userId!: number;
  @OneToOne(() => User) @JoinColumn({ name: 'userId' }) user!: User;
}

@Entity('clubs')
@Favoritable()
class Club {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) number!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
}
interface Club extends Favoritable {}

@Entity('bots')
@Favoritor()
@Favoritable()
class Bot {
  @PrimaryGeneratedColumn('uuid') id!: string;
}
interface Bot extends Favoritor, Favoritable {}

@Entity('topics')
class Topic {
  @PrimaryGeneratedColumn() id!: number;
}

const unchecked = { createForeignKeyConstraints: false };

@Entity('posts')
@Favoritable()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ type: 'timestamptz', default: () => 'clock_timestamp()' }) postedAt!: Date;
  @Column() plainId!: number;
  @Column() clubId!: number;
  @ManyToOne(() => Club) club!: Club;
  @ManyToOne(() => Club) @JoinColumn({ referencedColumnName: 'number' }) byNumber!: Club;
  @ManyToOne(() => Bot) bot!: Bot;
  @ManyToOne(() => Profile) profile!: Profile;
  @ManyToOne(() => Account) account!: Account;
  @ManyToOne(() => Topic) topic!: Topic;
  @ManyToMany(() => User) @JoinTable() editors!: User[];
  @Column() ownerId!: number;
  @ManyToOne(() => User, unchecked) @JoinColumn({ name: 'ownerId' }) owningUser!: User;
  @ManyToOne(() => Club, unchecked) @JoinColumn({ name: 'ownerId' }) owningClub!: Club;
}
interface Post extends Favoritable {}

const world = useWorld({ entities: [Account, User, Profile, Club, Bot, Topic, Post, Favorite] });
let reader: User;
let bots: Bot[];

const feed = (author: keyof Post & string, more = {}) =>
  reader.favoritesFeed(Post, { following: 'follow', author, postedAt: 'postedAt', ...more });
const ids = async (...args: Parameters<typeof feed>) => (await feed(...args)).map(({ entity }) => entity.id);

/** Post n is by the nth of every class. The reader is user 3, and follows club 1, user 2 and the third bot. */
beforeEach(async () => {
  const [users, clubs]: [User[], Club[]] = [[], []];
  bots = await world.makeMany(Bot, 3);
  for (const [n, bot] of bots.entries()) {
    const account = await world.make(Account);
    const { id } = account;
    users.push(await world.make(User, { id }));
    const [club, profile] = [
      await world.make(Club, { number: 3 - n }),
      await world.make(Profile, { userId: id }),
    ];
    clubs.push(club);
    await world.make(Post, { plainId: id, ownerId: id, clubId: id, byNumber: club, bot, profile, account });
  }
  reader = users[2]!;
  await reader.favoriteMany([clubs[0]!, users[1]!, bots[2]!], { scope: 'follow' });
});

test.each([
  ['club', 'a class that favorites nothing', 1],
  ['clubId', "a relation's column", 1],
  ['byNumber', 'a relation to a column that is not the key', 1],
  ['bot', 'a class with another type of key', 3],
  ['plainId', "a plain column, of the receiver's class", 2],
  ['profile', "a class whose key is the receiver's", 2],
  ['account', "a class whose key the receiver's is", 2],
  ['owningUser', 'one of two relations on a column', 2],
  ['owningClub', 'the other', 1],
  ['ownerId', "their column, of the receiver's class", 2],
] as const)('the author may be %s: %s', async (author, _, id) => {
  expect([await ids(author), await feed(author).count()]).toEqual([[id], 1]);
});

test('the receiver is no author of another class, though it has the same id', async () => {
  expect([await ids('club', { includeOwn: true }), await ids('club', { following: undefined })]).toEqual([
    [1],
    [],
  ]);
});

test('favorites of the other sources are still merged in', async () => {
  await bots[2]!.favorite(await world.dataSource.manager.findOneByOrFail(Post, { id: 2 }));
  expect(await ids('club')).toEqual([2, 1]);
});

test('a soft-deleted author is left out', async () => {
  await world.dataSource.manager.softDelete(Club, 1);
  expect(await ids('club')).toEqual([]);
});

test('a cursor belongs to one class of authors', async () => {
  const { next } = await feed('owningUser', { includeOwn: true }).page({ limit: 1 });
  await expectRefusal(feed('owningClub', { includeOwn: true }).page({ after: next }), 'INVALID_OPTION');
});

test('a class that nobody can follow is refused, and so are many authors', async () => {
  await expectRefusal(feed('topic'), 'INVALID_OPTION', /@Favoritable\(\) to Topic/);
  await expectRefusal(feed('editors'), 'INVALID_OPTION', /"editors"/);
});

test("a column of several classes, none the receiver's, is refused", () =>
  expectRefusal(
    bots[0]!.favoritesFeed(Post, { author: 'ownerId', postedAt: 'postedAt' }),
    'INVALID_OPTION',
    /several/,
  ));
