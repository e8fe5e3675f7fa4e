import { Post } from '../../examples/nest-site/entities/post';
import { useSite } from './running-site';
import { AS_JSON, Visitor } from './visitor';

const site = useSite();
const REREAD = { reread: true };

async function firstMessages(stream: Response, count: number): Promise<unknown[]> {
  let received = '';
  for await (const chunk of stream.body!.pipeThrough(new TextDecoderStream())) {
    received += chunk;
    const messages = [...received.matchAll(/^data: (.*)\n/gm)].map(([, data]) => JSON.parse(data!));
    if (messages.length >= count) return messages.slice(0, count);
  }
  throw new Error(`The stream ended after: ${received}`);
}

const streamOf = async (handle: string) => (await site.signIn(handle)).get('/live/changes');

test('whoever acted is told to read again, and everyone else gets the count and the captions', async () => {
  const { id } = await site.publish('owl');
  const like = `like-Post-${id}`;
  const otter = await site.signIn('otter');
  // Changes are sent in order, so once this one has come, none of the seed's is left.
  const settling = (await streamOf('otter')).body!.pipeThrough(new TextDecoderStream());
  await (await site.signIn('hedgehog')).press('/', like);
  for await (const chunk of settling) if (chunk.includes(like)) break;
  const [own, other] = [await streamOf('otter'), await streamOf('snail')];

  await otter.press('/', like);

  expect(await firstMessages(own, 2)).toEqual([REREAD, REREAD]);
  const captions = {
    [`liked-by-Post-${id}`]: 'Liked by otter and hedgehog',
    [`week-Post-${id}`]: '2 this week',
  };
  expect(await firstMessages(other, 2)).toEqual([REREAD, { id: like, count: 2, captions }]);
});

test('a read leaves out what has been deleted', async () => {
  const post = await site.publish('owl');
  const otter = await site.signIn('otter');
  const buttons = [
    await otter.button('/', `like-Post-${post.id}`),
    await otter.button('/top', 'like-Book-2'),
  ];
  await site.manager.delete(Post, post.id);

  const tokens = buttons.map(({ fields }): [string, string] => ['token', fields.token]);
  const response = await otter.post('/live/buttons', tokens, AS_JSON);
  expect((await response.json()).buttons).toMatchObject([{ id: 'like-Book-2', pressed: true, count: 4 }]);
});

test('nobody gets a stream or a read without a session', async () => {
  const stranger = new Visitor(site.url);
  expect((await stranger.get('/live/changes', { Accept: 'text/event-stream' })).status).toBe(401);
  expect((await stranger.post('/live/buttons', {}, AS_JSON)).status).toBe(401);
});
