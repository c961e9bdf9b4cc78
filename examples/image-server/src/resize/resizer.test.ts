import { once } from 'node:events';
import { BLUE, colourAt, near, RED, solid } from '../../test/pictures';
import { startServer, waitUntil } from '../../test/server';
import { holdResize } from '../../test/stored-files';

async function serverWithPictures(env) {
  const server = await startServer({ RESIZE_SLOTS: '1', ...env });
  for (const id of ['held', 'other']) await server.put(id, await solid(RED).png().toBuffer());
  return server;
}

const queueHolds = (server, count) => waitUntil(async () => (await server.activity()).queued === count);
const arrived = (server, count) => waitUntil(async () => (await server.metric('images_waiting_requests')) === count);

test('with the queue full, a resize gets 503 while hits and 304s are answered', async () => {
  const server = await serverWithPictures({ QUEUE_CAPACITY: '3', MEMORY_CACHE_SIZE: '1KB' });
  await server.get('/image/10/10/other');
  const { headers } = await server.get('/image/11/11/other');
  const held = await holdResize(server, 'held', '/image/20/20/held');
  const finished = [];
  const queued = [];
  for (const size of [31, 32, 33]) {
    queued.push(server.get(`/image/${size}/${size}/other`).then(({ status }) => finished.push([size, status])));
    await queueHolds(server, queued.length);
  }

  const refused = await server.get('/image/40/40/other');
  expect([refused.status, refused.headers['retry-after'], refused.headers.etag]).toEqual([503, '60', undefined]);
  expect(refused.headers['cache-control']).toBe('no-store');
  expect((await server.get('/image/11/11/other')).headers['x-cache']).toBe('memory');
  expect((await server.get('/image/10/10/other')).headers['x-cache']).toBe('disk');
  expect((await server.get('/image/11/11/other', { 'If-None-Match': headers.etag })).status).toBe(304);
  expect(finished).toEqual([]);

  await held.release();
  await Promise.all(queued);
  expect(finished).toEqual([31, 32, 33].map((size) => [size, 200]));
  expect((await server.activity()).refused).toBe(1);
});

test('a run of refusals is cut short ahead of the executor, and ends when there is room', async () => {
  const server = await serverWithPictures({ QUEUE_CAPACITY: '0' });
  const held = await holdResize(server, 'held', '/image/20/20/held');
  await waitUntil(async () => {
    for (const _ of [1, 2, 3]) expect((await server.get('/image/30/30/other')).status).toBe(503);
    return (await server.metric('images_responses_total{source="refused"}')) > 0;
  });
  await held.release();
  await held.response;
  expect((await server.get('/image/30/30/other')).status).toBe(200);
});

test('a disk hit finds a thread while every slot has one blocked', async () => {
  const server = await serverWithPictures({ RESIZE_SLOTS: '6', MEMORY_CACHE_SIZE: '0' });
  await server.get('/image/10/10/other');
  const holds = [];
  for (const id of 'abcdef') {
    await server.put(id, await solid(RED).png().toBuffer());
    holds.push(await holdResize(server, id, `/image/20/20/${id}`));
  }
  expect((await server.get('/image/10/10/other')).headers['x-cache']).toBe('disk');
  for (const held of holds) await held.release();
});

test('a request that runs out of time gets 503', async () => {
  const server = await serverWithPictures({ REQUEST_TIMEOUT: '1s' });
  const held = await holdResize(server, 'held', '/image/20/20/held');
  for (const { status, headers } of await Promise.all([held.response, server.get('/image/30/30/other')])) {
    expect([status, headers['retry-after'], headers['cache-control']]).toEqual([503, '60', 'no-store']);
  }
  await held.release();
});

test('identical requests share one resize, which outlives the first of them', async () => {
  const server = await serverWithPictures();
  const first = new AbortController();
  const held = await holdResize(server, 'held', '/image/20/20/held', first.signal);
  const others = Array.from({ length: 5 }, () => server.get('/image/20/20/held'));
  await arrived(server, 6);
  first.abort();
  await arrived(server, 5);
  expect((await server.activity()).queued).toBe(0);

  await held.release();
  for (const { headers, body } of await Promise.all(others)) {
    expect([headers['x-cache'], await colourAt(body)]).toEqual(['shared', near(RED)]);
  }
});

test('a resize is dropped when all its clients have left', async () => {
  const server = await serverWithPictures();
  const held = await holdResize(server, 'held', '/image/20/20/held');
  const clients = [new AbortController(), new AbortController()];
  for (const { signal } of clients) server.get('/image/30/30/other', {}, signal).catch(() => {});
  await arrived(server, 3);
  clients[0].abort();
  await arrived(server, 2);
  expect((await server.activity()).queued).toBe(1);
  clients[1].abort();
  await queueHolds(server, 0);

  await held.release();
  expect((await server.get('/image/30/30/other')).headers['x-cache']).toBe('miss');
  expect(server.output.stderr).not.toMatch(/"level":[45]0/);
});

test('a replacement shows at once, while a resize of the old original is running', async () => {
  const server = await serverWithPictures({ RESIZE_SLOTS: '2' });
  const held = await holdResize(server, 'held', '/image/20/20/held');
  await server.put('held', await solid(BLUE).png().toBuffer());
  const during = await server.get('/image/20/20/held');
  await held.release();
  const old = await held.response;
  const after = await server.get('/image/20/20/held', { 'If-None-Match': old.headers.etag });

  expect(await Promise.all([old, during, after].map(({ body }) => colourAt(body)))).toEqual(
    [RED, BLUE, BLUE].map((colour) => near(colour)),
  );
  expect(after.headers.etag).toBe(during.headers.etag);
});

test('a queued resize follows its original through replacement and deletion', async () => {
  const server = await serverWithPictures();
  await server.put('doomed', await solid(RED).png().toBuffer());
  const twin = await startServer({ DATA_DIR: server.dataDir });
  const held = await holdResize(server, 'held', '/image/20/20/held');
  const [replaced, deleted] = ['other', 'doomed'].map((id) => server.get(`/image/30/30/${id}`));
  await queueHolds(server, 2);
  await twin.put('other', await solid(BLUE).png().toBuffer());
  await twin.send('DELETE', '/image/doomed');
  await held.release();

  expect(await colourAt((await replaced).body)).toEqual(near(BLUE));
  expect((await replaced).headers.etag).toBe((await twin.get('/image/30/30/other')).headers.etag);
  expect((await deleted).status).toBe(404);
});

test('SIGTERM lets admitted requests finish, then exits cleanly', async () => {
  const server = await serverWithPictures();
  const held = await holdResize(server, 'held', '/image/20/20/held');
  const queued = server.get('/image/30/30/other');
  const { request, response: stream } = server.open('GET', '/activity');
  await once(request.end(), 'response');
  await queueHolds(server, 1);
  const exited = server.stop();
  await stream;
  await held.release();
  expect([(await held.response).status, (await queued).status, (await exited).code]).toEqual([200, 200, 0]);
});
