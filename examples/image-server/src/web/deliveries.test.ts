import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { noise } from '../../test/pictures';
import { startServer, waitUntil } from '../../test/server';
import { MemoryBudget } from '../runtime/memory-budget';
import { Deliveries } from './deliveries';

const MB = 2 ** 20;
const sockets = [];
afterEach(() => {
  for (const socket of sockets.splice(0)) socket.destroy();
});

/** Sends the requests on one connection, and reads no answer. */
function askAndStall(port, ...paths) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`).join(''));
  sockets.push(socket);
  return socket;
}

describe('an answer that its client does not take', () => {
  /** More than the buffers of a connection hold. */
  const BODIES = { '/long': Buffer.alloc(32 * MB), '/short': Buffer.alloc(1000) };
  const { signal } = new AbortController();
  let server;
  beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'setTimeout', 'Date'] }));
  afterEach(() => {
    jest.useRealTimers();
    server.close();
  });

  async function serve(total, stallLimit = 600_000) {
    const memory = new MemoryBudget(total);
    const deliveries = new Deliveries(memory, stallLimit);
    const connections = [];
    server = createServer({ requestTimeout: 0, headersTimeout: 0 }, ({ url, socket }, res) => {
      deliveries.track(res, BODIES[url]);
      res.end(BODIES[url]);
      connections.push(socket);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const stall = async (...paths) => {
      const count = connections.length + paths.length;
      const client = askAndStall(server.address().port, ...paths);
      await waitUntil(() => connections.length === count);
      return { client, connection: connections.at(-1) };
    };
    return { memory, stall };
  }

  test('counts once, until the last of its clients has taken it or left', async () => {
    const { memory, stall } = await serve(100 * MB);
    const [leaving, reading] = [await stall('/long'), await stall('/long')];
    leaving.client.destroy();
    await waitUntil(() => leaving.connection.closed);
    expect(memory.held).toBe(32 * MB);
    reading.client.resume();
    await waitUntil(() => memory.held === 0);
    expect(reading.connection.destroyed).toBe(false);
  });

  test('costs the client its connection only once work waits for the memory', async () => {
    const { memory, stall } = await serve(100 * MB);
    const { connection } = await stall('/long');
    jest.advanceTimersByTime(30_000);
    expect(connection.destroyed).toBe(false);
    const waiting = memory.reserve('large', 80 * MB, signal);
    jest.advanceTimersByTime(5000);
    await waiting;
    expect([connection.destroyed, memory.held]).toEqual([true, 0]);
  });

  test('is left alone while such answers hold under an eighth of the budget', async () => {
    const { memory, stall } = await serve(800 * MB);
    const { connection } = await stall('/long');
    await memory.reserve('large', 700 * MB, signal);
    void memory.reserve('large', 700 * MB, signal);
    jest.advanceTimersByTime(30_000);
    expect([connection.destroyed, memory.waiters]).toEqual([false, 1]);
  });

  test('costs the client its connection at the stall limit', async () => {
    const { memory, stall } = await serve(800 * MB, 50);
    const { connection } = await stall('/long');
    await waitUntil(() => connection.destroyed && memory.held === 0);
  });

  test('counts however short it is, if it waits behind another', async () => {
    const { memory, stall } = await serve(100 * MB);
    const { client } = await stall('/long', '/short');
    expect(memory.held).toBe(32 * MB + 1000);
    client.destroy();
    await waitUntil(() => memory.held === 0);
  });
});

test('a client that asks for many cached images and reads none is held to the budget, and cut off', async () => {
  const path = '/image/280/280/noise';
  const first = await startServer();
  await first.put('noise', await noise(280, 280).png().toBuffer());
  const { length } = (await first.get(path)).body;
  await first.stop();

  const server = await startServer({ DATA_DIR: first.dataDir, WORK_MEMORY: '32MB', MEMORY_CACHE_SIZE: '0' });
  // Twice the budget, in files so short that they are usually read with no wait for memory.
  askAndStall(new URL(server.url).port, ...Array(Math.ceil((64 * MB) / length)).fill(path));
  await waitUntil(async () => (await server.metric('images_responses_total{source="disk"}')) * length > 16 * MB);
  await waitUntil(async () => {
    const held = await server.metric('images_work_memory_bytes');
    // The 32 reads that were under way when the answers backed up may come on top.
    expect(held).toBeLessThanOrEqual(32 * MB + 32 * length);
    return held === 0;
  });
  expect((await server.get(path)).status).toBe(200);
});
