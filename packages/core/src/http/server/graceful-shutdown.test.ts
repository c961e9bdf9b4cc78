import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gracefulShutdown } from '@deferral/core/http';
import { describeWith, findBinary } from '#test/prerequisites';
import { sleep } from '#test/tasks';

const SIZE = 16 * 1024 * 1024;
const answer = (request, response) => response.end(request.url === '/big' ? Buffer.alloc(SIZE) : 'small');

/** Each gives `open(path)`, which resolves to a body that has not been read. */
const overHttp1 = (client, scheme) => (port, ca) => {
  const agent = new client.Agent({ keepAlive: true, ca });
  return (path) => new Promise((respond) => client.get(`${scheme}://127.0.0.1:${port}${path}`, { agent }, respond));
};
const overHttp2 = (scheme) => (port, ca) => {
  const session = http2.connect(`${scheme}://127.0.0.1:${port}`, { ca }).on('error', () => {});
  return async (path) => {
    const stream = session.request({ ':path': path });
    await once(stream, 'response');
    return stream;
  };
};

function closesInGoodOrder(createServer, connect, credentials = () => undefined) {
  async function serving(options = {}) {
    const pem = credentials();
    const server = createServer(pem ? { key: pem, cert: pem } : {}, answer).listen(0, '127.0.0.1');
    const shutdown = gracefulShutdown(server, options);
    await once(server, 'listening');
    const { port } = server.address();
    return { server, shutdown, open: (path) => connect(port, pem)(path) };
  }

  test('waits for a response that is being sent, and not for an idle connection', async () => {
    const { shutdown, open } = await serving();
    await buffer(await open('/'));
    const body = await open('/big');
    const closed = shutdown.close({ timeout: 0 });
    await sleep(200);
    expect([shutdown.isReady, (await buffer(body)).length, await closed]).toEqual([false, SIZE, true]);
  });

  test('cuts it at the limit, and says so', async () => {
    const { server, shutdown, open } = await serving({ shutdownTimeout: 100 });
    (await open('/big')).on('error', () => {});
    const ended = once(server, 'close');
    expect(await shutdown.close()).toBe(false);
    await ended;
  });
}

describe('HTTP/1.1', () => closesInGoodOrder(http.createServer, overHttp1(http, 'http')));
describe('HTTP/2', () => closesInGoodOrder(http2.createServer, overHttp2('http')));
describeWith('openssl', findBinary('openssl'))('under TLS', () => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=test';
  const credentials = () =>
    execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { stdio: 'pipe' });
  describe('HTTP/1.1', () => closesInGoodOrder(https.createServer, overHttp1(https, 'https'), credentials));
  describe('HTTP/2', () => closesInGoodOrder(http2.createSecureServer, overHttp2('https'), credentials));
});

test("the server's own close() waits too", async () => {
  const server = http.createServer(answer).listen(0, '127.0.0.1');
  gracefulShutdown(server);
  await once(server, 'listening');
  const body = await overHttp1(http, 'http')(server.address().port, undefined)('/big');
  const ended = once(server.close(), 'close');
  expect((await buffer(body)).length).toBe(SIZE);
  await ended;
});

test('closes what it was given once the server has stopped accepting, and passes on its verdict', async () => {
  const server = http.createServer().listen(0, '127.0.0.1');
  const calls = [];
  const close = (options) => calls.push([server.listening, options]) && false;
  const shutdown = gracefulShutdown(server, { shutdownTimeout: 500, closing: [Object.assign(() => {}, { close })] });
  await once(server, 'listening');
  expect([await shutdown.close(), await shutdown.close(), calls]).toEqual([false, false, [[false, { timeout: 500 }]]]);
});

test('names a wrong argument', () => {
  expect(() => gracefulShutdown(() => {})).toThrow("the server must be one of Node's HTTP servers");
  expect(() => gracefulShutdown(http.createServer(), { shutdownDelay: -1 })).toThrow('shutdownDelay must be');
});
