import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { serveHandler } from '#test/koa-handler';
import { PROTOCOLS } from '#test/protocols';

describe.each(PROTOCOLS)('over %s', (protocol) => {
  test.each([0, 10_000])(
    "a plain stream is read in its request's context, with idleTimeout %d",
    async (idleTimeout) => {
      const storage = new AsyncLocalStorage();
      const seen = [];
      const read = function () {
        this.push(seen.push(storage.getStore()) < 4 ? Buffer.alloc(1_000_000) : null);
      };
      const middleware = [(_, next) => storage.run('mine', next)];
      const { ask } = await serveHandler(protocol, () => new Readable({ read }), { middleware, idleTimeout });
      expect([(await ask()).text.length, seen]).toEqual([3_000_000, ['mine', 'mine', 'mine', 'mine']]);
    },
  );

  test('OPTIONS ignores preconditions', async () => {
    const { ask } = await serveHandler(protocol, (_, request) => (request.checkNotModified('v2') ? undefined : 'yes'));
    const statusOf = async (method) => (await ask('/', { method, headers: { 'if-match': '"v1"' } })).status;
    expect([await statusOf('OPTIONS'), await statusOf('DELETE')]).toEqual([200, 412]);
  });
});

test.each(['utf8', 'latin1'])('a Last-Event-ID in %s is read as it was meant', async (encoding) => {
  const { url } = await serveHandler('HTTP/1.1', (_, request) => request.lastEventId);
  const headers = { 'last-event-id': Buffer.from('café-7', encoding).toString('latin1') };
  expect(await (await fetch(url, { headers })).text()).toBe('café-7');
});

test('a request whose body middleware has stopped reading is still served', async () => {
  const peek = async (ctx, next) => {
    for await (const chunk of ctx.req) if (chunk) break;
    return next();
  };
  const { url } = await serveHandler('HTTP/1.1', () => () => 'served', { middleware: [peek] });
  expect(await (await fetch(url, { method: 'POST', body: 'x'.repeat(100_000) })).text()).toBe('served');
});
