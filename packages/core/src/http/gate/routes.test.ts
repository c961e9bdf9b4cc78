import { EventEmitter } from 'node:events';
import { onDiagnostics, PooledTaskExecutor } from '@deferral/core';
import { OverloadGate, taskOf } from '@deferral/core/http';

/** Gives the kind under which a request goes, which is answered with `status` at once. */
function gateWith(options = {}) {
  const gate = new OverloadGate({ executor: new PooledTaskExecutor({ corePoolSize: 10 }), ...options });
  return async (path, status = 200, route = undefined) => {
    let kind;
    const stop = onDiagnostics('deferral:task:submit', ({ task }) => {
      kind = task.kind;
    });
    const req = { method: 'GET', url: path, headers: {}, httpVersionMajor: 1 };
    const res = Object.assign(new EventEmitter(), { req, statusCode: status, writableEnded: true });
    await new Promise((resolve, refuse) => {
      const proceed = () => resolve(Object.assign(res, { headersSent: true }));
      gate.pass({ request: req, req, res, path, route, proceed, refuse });
    });
    res.emit('close');
    stop();
    return taskOf(req) ? kind : 'excepted';
  };
}

/** Words with no digits, all different. */
const words = (count) =>
  Array.from({ length: count }, (_, n) => `w${String(n).replace(/\d/g, (d) => 'ghijklmnop'[d])}`);

test.each([
  ['/', 'GET /'],
  ['/v10/orders/7/', 'GET /v10/orders/*'],
  ['/oauth2/r17/2fa', 'GET /oauth2/r17/2fa'],
  ['/files/c0ffee42/lines', 'GET /files/*/lines'],
  ['/u/3f2b8c1e-aa10-4bde-9c3d-0e5f6a7b8c9d', 'GET /u/*'],
  ['/u/ada@example.com/V1StGXR8_Z5jdHi6B-myT', 'GET /u/*/*'],
  ['/a/b/c/d/e/f/g/h/i/j', 'GET /a/b/c/d/e/f/g/h'],
])('%s is %s, from its first request on', async (path, kind) => {
  const kindOf = gateWith();
  expect([await kindOf(path), await kindOf(path)]).toEqual([kind, kind]);
});

test("a host's pattern is the route, unless it ends in a wildcard", async () => {
  const kindOf = gateWith();
  expect([await kindOf('/u/ada', 200, '/u/:name'), await kindOf('/u/7', 200, '/*')]).toEqual([
    'GET /u/:name',
    'GET /u/*',
  ]);
});

test('a segment that takes many values becomes a variable', async () => {
  const kindOf = gateWith();
  const kinds = [];
  for (const name of words(300)) kinds.push(await kindOf(`/users/${name}`));
  expect([new Set(kinds).size <= 66, kinds.at(-1)]).toEqual([true, 'GET /users/*']);
});

test('paths that do not exist get few kinds, and neither merge real routes nor push them out', async () => {
  const kindOf = gateWith();
  await kindOf('/orders');
  const kinds = new Set();
  for (const name of words(2000)) kinds.add(await kindOf(`/${name}`, 404)).add(await kindOf(`/api/${name}/x`, 404));
  expect(kinds.size).toBeLessThanOrEqual(65);
  for (const path of ['/cart', '/api/stock']) await kindOf(path);
  const real = [await kindOf('/orders'), await kindOf('/cart'), await kindOf('/api/stock')];
  expect(real).toEqual(['GET /orders', 'GET /cart', 'GET /api/stock']);
});

test('in an app that answers any path, a frequent route still gets a kind of its own, and kinds stay bounded', async () => {
  const kindOf = gateWith();
  const kinds = new Set();
  for (const [index, name] of words(3000).entries()) {
    kinds.add(await kindOf(`/${words(70)[index % 70]}/${name}`));
    if (index > 2500 && index % 5 === 0) await kindOf('/checkout/pay');
  }
  expect([await kindOf('/checkout/pay'), kinds.size < 750]).toEqual(['GET /checkout/pay', true]);
});

test("the names that the user's kind gives are bounded too", async () => {
  const kindOf = gateWith({ kind: ({ url }) => url.slice(1) });
  const kinds = new Set();
  for (const name of words(1000)) kinds.add(await kindOf(`/${name}`));
  expect(kinds.size).toBeLessThanOrEqual(202);
});

describe('except', () => {
  test.each([
    ['/poll/:id', ['/poll/7', '/poll/7/'], ['/poll', '/poll/7/more']],
    ['/rooms/*/poll', ['/rooms/a/poll'], ['/rooms/poll', '/rooms/a/b/poll']],
    ['/events/**', ['/events', '/events/a/b'], ['/eventsa']],
    ['/events/*splat', ['/events/a/b'], ['/eventsa']],
    ['/events/{*splat}', ['/events/', '/events/a'], ['/eventsa']],
    ['/v1/a.b:batch', ['/v1/a.b:batch'], ['/v1/axb:batch', '/v1/a.b:other']],
    ['/', ['/'], ['/a']],
  ])('%s covers %j and not %j', async (pattern, covered, others) => {
    const kindOf = gateWith({ except: [pattern] });
    const excepted = [];
    for (const path of [...covered, ...others]) if ((await kindOf(path)) === 'excepted') excepted.push(path);
    expect(excepted).toEqual(covered);
  });

  test.each(['/health*', '/a/**/b', '/u/:id?', '/u/:id(\\d+)', '/u{/:id}', '/u/:id.json'])(
    '%s is refused',
    (pattern) => {
      expect(() => gateWith({ except: [pattern] })).toThrow('a whole segment may be :name or *');
    },
  );

  test('an async function is refused, and a promise is a fault', async () => {
    expect(() => gateWith({ except: async () => false })).toThrow('except must not be async');
    await expect(gateWith({ except: () => Promise.resolve(false) })('/')).rejects.toThrow('the result of except');
  });
});
