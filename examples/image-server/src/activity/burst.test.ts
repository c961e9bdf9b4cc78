import { RED, solid } from '../../test/pictures';
import { startServer, waitUntil } from '../../test/server';

test('one burst runs at a time, and gives way to a real request', async () => {
  const server = await startServer({ QUEUE_CAPACITY: '10', RESIZE_SLOTS: '1' });
  await server.put('photo', await solid(RED).png().toBuffer());
  const starts = await Promise.all([1, 2].map(() => server.send('POST', '/burst')));
  expect(starts.map(({ status }) => status).sort()).toEqual([202, 409]);
  await waitUntil(async () => (await server.activity()).refused > 0);
  expect((await server.get('/image/33/33/photo')).status).toBe(200);
});
