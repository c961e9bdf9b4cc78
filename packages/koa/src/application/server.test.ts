import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { GetMapping, PostMapping, Readiness, RequestBody, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { WebSocket, WebSocketServer } from 'ws';
import { eventually, sleep, start } from '#test/http';

const SIZE = 16 * 1024 * 1024;

@RestController()
class Routes {
  constructor(@inject(Readiness) readonly readiness) {}
  @GetMapping('/big') big() {
    return Buffer.alloc(SIZE);
  }
  @GetMapping('/ready') ready() {
    return { isReady: this.readiness.isReady };
  }
  @PostMapping('/slow', { timeout: 3_600_000 }) slow(@RequestBody({ type: Buffer }) body) {
    return `${body.length} bytes`;
  }
}

const download = (url) => new Promise((respond) => get(`${url}/big`, respond));
const textOf = (socket) => {
  const received = { text: '' };
  socket.on('data', (chunk) => {
    received.text += chunk;
  });
  return received;
};

describe('closing', () => {
  test('waits for a response that is still being sent', async () => {
    const { application, url, request } = await start({ controllers: [Routes] });
    await request('/ready');
    const response = await download(url);
    const closed = application.close();
    await sleep(700);
    expect([(await buffer(response)).length, await closed]).toEqual([SIZE, true]);
  });

  test('says so if the limit cuts one', async () => {
    const { application, url } = await start({ controllers: [Routes] });
    const response = await download(url);
    expect(await application.close({ timeout: 200 })).toBe(false);
    await expect(buffer(response)).rejects.toMatchObject({ code: 'ECONNRESET' });
  });

  test('serves a connection whose request was on its way', async () => {
    const { application, raw, server } = await start({ controllers: [Routes] });
    const socket = raw('');
    await once(server, 'connection');
    const closed = application.close();
    socket.write('GET /ready HTTP/1.1\r\nHost: test\r\n\r\n');
    expect([String(await buffer(socket)), await closed]).toEqual([expect.stringMatching(/^HTTP\/1.1 200/), true]);
  });

  async function withWebSocket() {
    const { application, server, url } = await start({});
    const accepted = once(new WebSocketServer({ server }), 'connection');
    const client = new WebSocket(url);
    const [[peer]] = await Promise.all([accepted, once(client, 'open')]);
    return { application, client, peer, ended: once(client, 'close') };
  }

  test('is not held by an idle WebSocket, and delivers its last message', async () => {
    const { application, client, peer, ended } = await withWebSocket();
    const message = once(client, 'message');
    client.pause();
    peer.send(Buffer.alloc(SIZE));
    const closed = application.close({ timeout: 0 });
    await sleep(700);
    client.resume();
    expect([(await message)[0].length, await closed]).toEqual([SIZE, true]);
    await ended;
  });

  test('gives a WebSocket that is never idle half of the limit', async () => {
    const { application, peer, ended } = await withWebSocket();
    const timer = setInterval(() => peer.send('tick'), 20);
    const isClean = await application.close({ timeout: 3000 }).finally(() => clearInterval(timer));
    await ended;
    expect(isClean).toBe(true);
  });

  test('goes on serving for the delay, while readiness says no', async () => {
    const { application, request } = await start({ controllers: [Routes], shutdownDelay: 2000 });
    expect((await request('/ready')).body).toEqual({ isReady: true });
    const closed = application.close();
    for (const _ of ['a kept connection', 'a new one']) {
      expect(await request('/ready')).toMatchObject({ body: { isReady: false }, headers: { connection: 'close' } });
    }
    expect(await closed).toBe(true);
    await expect(request('/ready')).rejects.toThrow('fetch failed');
  });

  test('can be told to skip the delay', async () => {
    const { application } = await start({ shutdownDelay: 600_000 });
    expect(await application.close({ delay: 0 })).toBe(true);
  });
});

describe('listen', () => {
  test("keeps idle connections for longer than a load balancer's 60 s", async () => {
    const { server, request } = await start({ controllers: [Routes] });
    expect((await request('/ready')).headers['keep-alive']).toBe('timeout=65');
    expect(server.headersTimeout).toBeGreaterThan(server.keepAliveTimeout);
  });

  describe('after 300 s of an upload', () => {
    afterEach(() => jest.useRealTimers());

    async function uploadFor(minutes, path) {
      const middleware = [(ctx, next) => (ctx.path === '/unbounded' ? once(ctx.req.resume(), 'end') : next())];
      const { raw, server } = await start({ controllers: [Routes], middleware });
      jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
      const socket = raw(`POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Length: 4\r\n\r\nab`);
      const received = textOf(socket);
      await once(server, 'request');
      await jest.advanceTimersByTimeAsync(minutes * 60_000);
      jest.useRealTimers();
      return { socket, received, server };
    }

    test('leaves a route with a longer timeout alone', async () => {
      const { socket, received, server } = await uploadFor(30, '/slow');
      socket.write('cd');
      await eventually(() => expect(received.text).toMatch(/^HTTP\/1.1 200.*4 bytes$/s));
      expect(server.requestTimeout).toBe(0);
    });

    test('cuts a request that has no deadline', async () => {
      const { socket, received } = await uploadFor(5, '/unbounded');
      await eventually(() => expect([received.text, socket.destroyed]).toEqual([expect.stringMatching(/ 408 /), true]));
    });
  });
});

describe('signals', () => {
  async function launch(disposeTime, whenClosing = '') {
    const program = `
      const { createApplication } = require(${JSON.stringify(resolve(__dirname, '../..'))});
      class Store {
        onApplicationClosing = () => { ${whenClosing}; console.log('closing'); };
        dispose = () => new Promise((end) => setTimeout(end, ${disposeTime}));
      }
      createApplication({ services: [Store], closeOnSignals: true })
        .then((application) => application.listen(0, '127.0.0.1'))
        .then(() => console.log('listening'));`;
    const child = spawn(process.execPath, ['-e', program], { timeout: 20_000, killSignal: 'SIGKILL' });
    const exited = once(child, 'exit');
    await once(child.stdout, 'data');
    child.kill('SIGINT');
    await once(child.stdout, 'data');
    return { child, exited };
  }

  test('one that a launcher passes on again does not kill', async () => {
    const { exited } = await launch(200, "process.kill(process.pid, 'SIGINT')");
    expect(await exited).toEqual([0, null]);
  });

  test('a later one does', async () => {
    const { child, exited } = await launch(60_000);
    const timer = setInterval(() => child.kill('SIGINT'), 700);
    expect(await exited.finally(() => clearInterval(timer))).toEqual([null, 'SIGINT']);
  });
});
