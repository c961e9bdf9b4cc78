import { connect } from 'node:net';
import { bigEndian, noise, RED, solid, withBox } from '../../test/pictures';
import { startServer, waitUntil } from '../../test/server';
import { filesIn, holdResize } from '../../test/stored-files';

async function serverWith(ids, env) {
  const server = await startServer(env);
  for (const id of ids) await server.put(id, await solid(RED).png().toBuffer());
  return server;
}

const inUse = (server) => server.metric('images_work_memory_bytes');
const busy = (server, name) => server.metric(`deferral_executor_active_slots{executor="${name}"`);
const large = (id, side = 2000) => `/image/${side}/${side}/${id}?format=png`;

test('work that can never fit is refused at once, naming the setting', async () => {
  const server = await serverWith(['held', 'photo'], { WORK_MEMORY: '32MB', RESIZE_SLOTS: '1' });
  const upload = await server.send(
    'PUT',
    '/image/photo',
    await solid(RED, 5000, 5000).jpeg({ progressive: true }).toBuffer(),
  );
  const held = await holdResize(server, 'held', '/image/20/20/held');
  for (const refusal of [upload, await server.get('/image/4000/4000/photo?format=avif')]) {
    expect([refusal.status, refusal.json()]).toMatchObject([
      422,
      { code: 'TOO_MUCH_MEMORY', detail: expect.stringContaining('WORK_MEMORY is 32 MB') },
    ]);
  }
  await held.release();
  expect((await server.get('/image/photo')).json().width).toBe(60);
});

test.each([
  ['4:2:0', 'UNDECODABLE_IMAGE'],
  ['4:4:4', 'TOO_MUCH_MEMORY'],
])('with a budget of 2 GB, an AVIF in %s that claims 100 megapixels gets %s', async (chromaSubsampling, code) => {
  const server = await startServer({ WORK_MEMORY: '2GB' });
  const small = await solid(RED).avif({ chromaSubsampling }).toBuffer();
  const claim = withBox(small, 'ispe', `ispe${bigEndian(0, 12_500, 8000).toString('latin1')}`);
  expect((await server.send('PUT', '/image/claim', claim)).json().code).toBe(code);
});

test('a JPEG is weighed by its scans: one streams, and several are held whole', async () => {
  const uploader = await startServer({ DISK_CACHE_SIZE: '0' });
  await uploader.put('baseline', await solid(RED, 2000, 6000).jpeg().toBuffer());
  await uploader.put('progressive', await solid(RED, 2000, 6000).jpeg({ progressive: true }).toBuffer());
  const server = await startServer({ DATA_DIR: uploader.dataDir, WORK_MEMORY: '48MB' });
  expect((await server.get('/image/20/60/baseline')).status).toBe(200);
  expect((await server.get('/image/20/60/progressive')).json().code).toBe('TOO_MUCH_MEMORY');
});

test('work that does not fit now waits, and small work goes past it', async () => {
  const probe = await serverWith(['held']);
  const measured = await holdResize(probe, 'held', large('held', 4000));
  const one = await inUse(probe);
  await probe.stop('SIGKILL');
  await measured.release().catch(() => {});

  const server = await serverWith(['held', 'other'], { WORK_MEMORY: String(Math.ceil(one * 1.9)), RESIZE_SLOTS: '4' });
  const held = await holdResize(server, 'held', large('held', 4000));
  const waiting = server.get(large('other', 4000));
  await waitUntil(async () => (await busy(server, 'large')) === 2);
  expect((await server.get('/image/20/20/other')).status).toBe(200);
  expect(await busy(server, 'resizes')).toBe(1);
  await held.release();
  expect([(await held.response).status, (await waiting).status]).toEqual([200, 200]);
  await waitUntil(async () => (await inUse(server)) === 0);
});

test('a small resize finds a slot behind a queue of large ones, even of abandoned ones', async () => {
  const server = await serverWith(['held', 'other'], { RESIZE_SLOTS: '2' });
  const client = new AbortController();
  const held = await holdResize(server, 'held', large('held'), client.signal);
  client.abort();
  await waitUntil(async () => (await server.metric('images_waiting_requests')) === 0);
  const queued = [2001, 2002].map((side) => server.get(large('other', side)));
  await waitUntil(async () => (await server.activity()).queued === 2);
  expect((await server.get('/image/32/32/other')).status).toBe(200);
  expect((await server.activity()).queued).toBe(2);
  await held.release();
  expect((await Promise.all(queued)).map(({ status }) => status)).toEqual([200, 200]);
});

test('an answer counts against the budget until its client has taken it or left', async () => {
  const server = await startServer({ MEMORY_CACHE_SIZE: '0' });
  await server.put('noise', await noise(2000, 2000).tiff({ compression: 'none' }).toBuffer());
  const { length } = (await server.get(large('noise'))).body;
  await waitUntil(async () => (await inUse(server)) === 0);
  const socket = connect(new URL(server.url).port, '127.0.0.1');
  socket.write(`GET ${large('noise')} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await waitUntil(async () => (await inUse(server)) === length);
  socket.destroy();
  await waitUntil(async () => (await inUse(server)) === 0);
});

test('a long upload waits on disk, and leaves nothing there however it ends', async () => {
  const server = await startServer({ MAX_UPLOAD_SIZE: '4MB' });
  const bytes = await noise(1000, 1000).tiff({ compression: 'none' }).toBuffer();
  const [finished, abandoned, tooLong] = ['a', 'b', 'c'].map((id) => server.open('PUT', `/image/${id}`));
  for (const { request } of [finished, abandoned, tooLong]) request.write(bytes);
  await waitUntil(() => filesIn(server, 'drafts').length === 3);
  expect(await inUse(server)).toBe(0);

  finished.request.end();
  abandoned.response.catch(() => {});
  abandoned.request.destroy();
  tooLong.request.end(bytes);
  expect([(await finished.response).json().size, (await tooLong.response).status]).toEqual([bytes.length, 413]);
  await waitUntil(() => filesIn(server, 'drafts').length === 0);
  expect(server.output.stderr).not.toMatch(/"level":[45]0/);
});

test('the process exits at its shutdown limit, though a thread is stuck in a job', async () => {
  const server = await serverWith(['held'], { SHUTDOWN_TIMEOUT: '300ms' });
  const held = await holdResize(server, 'held', '/image/20/20/held');
  const { code, stderr } = await server.stop();
  const hasGlibc = process.report.getReport().header.glibcVersionRuntime !== undefined;
  expect([code, stderr]).toEqual([hasGlibc ? 1 : null, expect.stringMatching(/ends without waiting/)]);
  await held.release().catch(() => {});
});
