import { eventually } from '#test/http';
import { describeWithRedis, startProcess, startRedis } from '#test/redis';
import { listen } from '../../../test/contract/event-streams';

const NODE = require.resolve('../test/fixtures/node');
const WORKER = require.resolve('../../../test/contract/fixtures/worker');
const NEED_REDIS = ['/wait?key=none', '/complete?key=other', '/events', '/publish?data=none', '/task'];

// Each test starts several processes.
jest.setTimeout(120_000);

describeWithRedis('nodes in separate processes', () => {
  let redis;
  let processes;

  async function launch(file, options = {}) {
    const started = await startProcess(file, { connection: redis.url, ...options });
    processes.push(started);
    const get = async (path) => {
      const response = await fetch(started.ready + path);
      return { status: response.status, body: await response.text() };
    };
    return { ...started, get, url: started.ready };
  }

  async function expectUnavailable(node) {
    for (const { status, body } of await Promise.all(NEED_REDIS.map(node.get))) {
      expect([status, JSON.parse(body).code]).toEqual([503, 'TASK_REJECTED']);
    }
    expect((await node.get('/ping')).body).toBe('pong');
  }

  async function expectWorking(node, key) {
    await eventually(async () => expect((await node.get(`/complete?key=${key}`)).status).toBe(204));
    expect((await node.get(`/wait?key=${key}`)).body).toBe(`{"ready":"${key}"}`);
    await eventually(async () => expect((await node.get('/task')).body).toBe('["done"]'));
    await eventually(async () => expect((await node.get('/publish?data=1')).status).toBe(200));
  }

  beforeEach(async () => {
    redis = await startRedis();
    processes = [];
  });
  afterEach(() => Promise.all([redis.destroy(), ...processes.map((each) => each.kill())]));

  test('a result and an event cross from one to the other, and a client of a killed node resumes', async () => {
    const [a, b] = await Promise.all([launch(NODE), launch(NODE)]);
    const parked = a.get('/wait?key=7');
    await eventually(async () => expect((await a.get('/waiters')).body).toBe('1'));
    await b.get('/complete?key=7');
    expect(await parked).toEqual({ status: 200, body: '{"ready":"7"}' });

    const client = await listen(`${a.url}/events`);
    await b.get('/publish?data=one');
    await client.sees(['one']);
    await a.kill();
    await b.get('/publish?data=two');
    await (await listen(`${b.url}/events`, client.lastEventId)).sees(['two']);
  });

  test('with Redis down at start, and lost later, routes that need it answer 503 until it is back', async () => {
    await redis.stop();
    const [node] = await Promise.all([launch(NODE), launch(WORKER, { queue: 'work' })]);
    for (const round of ['first', 'second']) {
      await expectUnavailable(node);
      await redis.start();
      await expectWorking(node, round);
      await redis.stop();
    }
  });

  test('a Redis that stops answering is noticed too', async () => {
    const options = { redisTimeout: 1500 };
    const [node] = await Promise.all([launch(NODE, options), launch(WORKER, { ...options, queue: 'work' })]);
    await expectWorking(node, 'before');
    redis.freeze();
    await expectUnavailable(node);
    redis.thaw();
    await expectWorking(node, 'after');
  });

  test.each(['up', 'never there', 'lost', 'frozen'])(
    'a process that closes exits by itself, with Redis %s',
    async (state) => {
      if (state === 'never there') await redis.stop();
      const both = await Promise.all([launch(NODE), launch(WORKER, { queue: 'work' })]);
      if (state !== 'never there') await expectWorking(both[0], 'key');
      if (state === 'lost') await redis.stop();
      if (state === 'frozen') redis.freeze();
      for (const each of both) each.signal('SIGTERM');
      expect(await Promise.all(both.map((each) => each.exited))).toEqual([0, 0]);
    },
  );
});
