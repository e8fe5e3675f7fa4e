import traces from './fixtures/gem-traces.json';
import { Book, Team, User } from '../../support/entities';
import { label, useWorld } from '../../support/world';

const world = useWorld();
const classes: Record<string, any> = { User, Team, Book };

function load(name: string) {
  const [type, id] = name.split(':') as [string, string?];
  return id
    ? world.dataSource.manager.findOneByOrFail<any>(classes[type], { id: Number(id) })
    : classes[type];
}

/** The gem promises no order. */
function sorted(value: any): any {
  if (Array.isArray(value)) return value.toSorted();
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, sorted(member)]));
}

test.each(traces.map((steps, n) => ({ n, steps: steps as any[][] })))(
  'recorded trace $n gets the answers of acts_as_favoritor',
  async ({ steps }) => {
    await world.makeMany(User, 3);
    await world.make(Team);
    await world.makeMany(Book, 2);
    expect(steps).toHaveLength(100);

    for (const step of steps) {
      const [receiverName, member, argument, options] = step;
      const receiver = await load(receiverName);
      const args = argument === null ? [] : [await load(argument)];
      const result =
        typeof receiver[member] === 'function' ? await receiver[member](...args, options) : receiver[member];
      // The gem's answer to `block` changes type, so none is recorded.
      if (member !== 'block') expect([...step.slice(0, 4), sorted(label(result))]).toEqual(step);
    }
  },
);
