import { once } from 'node:events';
import { get } from 'node:http';
import { createApplication, GetMapping, KoaContext, RestController } from '@deferral/koa';
import Router from '@koa/router';
import Koa from 'koa';
import { serve, start } from '#test/http';

@RestController()
class Paths {
  @GetMapping(['/admin', '/café', '/~ann', '/a%2db', '/users/me']) fixed(@KoaContext() ctx) {
    return ctx.routerPath;
  }
  @GetMapping([
    '/users/{id}',
    '/files/{*rest}',
    '/size/{w}x{h}',
    '/thumb/{id}_small.{type}',
    '/by/{user-id}/{größe}',
    '/jobs/{id}\\:cancel',
    '/page{/:number}',
  ])
  variables(@KoaContext() ctx) {
    return ctx.params;
  }
}

/** `fetch` would normalise the path itself. */
async function ask({ server }, path) {
  const [response] = await once(
    get({ host: '127.0.0.1', port: server.address().port, path, agent: false }),
    'response',
  );
  const body = Buffer.concat(await response.toArray()).toString();
  return [response.statusCode, response.headers.location ?? body];
}

const guard = (ctx, next) => (ctx.path.startsWith('/admin') ? Object.assign(ctx, { status: 401, body: 'no' }) : next());

test.each([
  ['/size/30x20', { w: '30', h: '20' }],
  ['/thumb/7_small.png', { id: '7', type: 'png' }],
  ['/by/ann/9', { 'user-id': 'ann', größe: '9' }],
  ['/jobs/3:cancel', { id: '3' }],
  ['/page', {}],
  ['/page/2', { number: '2' }],
  ['/users/%2E%2E', { id: '..' }],
  ['/users/a%2fb', { id: 'a/b' }],
  ['/users/%2561', { id: '%61' }],
  ['/files/.hidden/a..b', { rest: '.hidden/a..b' }],
])('%s has its variables', async (path, variables) => {
  expect(await ask(await start({ controllers: [Paths] }), path)).toEqual([200, JSON.stringify(variables)]);
});

test.each([
  ['/caf%c3%a9', '/caf%C3%A9'],
  ['/%7eann?a=%7e', '/~ann'],
  ['/a-b', '/a-b'],
  ['/users/%6De', '/users/me'],
  ['/users/./x/../me', '/users/me'],
  ['/../files/%2e%2E/users/me/.', '/users/me'],
])('%s is a spelling of %s', async (path, route) => {
  expect(await ask(await start({ controllers: [Paths] }), path)).toEqual([200, route]);
});

test.each(['/%61dmin', '/files/../admin'])("the application's middleware sees %s as the router does", async (path) => {
  expect(await ask(await start({ controllers: [Paths], middleware: [guard] }), path)).toEqual([401, 'no']);
});

test.each([
  ['/%61dmin?a=%7e', 308, '/admin?a=%7e'],
  ['/files/public/../secret', 308, '/files/secret'],
  ['/users/%6De', 308, '/users/me'],
  ['/users/a%2fb%7E', 200, '{"id":"a/b~"}'],
  ['/files/..//other', 404, 'Not Found'],
  ['/%6Fther', 404, 'Not Found'],
])('in an existing app, %s does not get round its guards', async (path, status, answer) => {
  const application = await createApplication({ controllers: [Paths] });
  expect(await ask(await serve(new Koa().use(guard).use(application.middleware())), path)).toEqual([status, answer]);
  await application.close();
});

test('routes that share their first segments are each found', async () => {
  @RestController()
  class Nested {
    @GetMapping(['/', '/a', '/a/b/c', '/a/{x}/d', '/{x}/b/e', '/a/b{.:type}', '/{*rest}']) route(@KoaContext() ctx) {
      return ctx._matchedRoute;
    }
  }
  const { request } = await start({ controllers: [Nested] });
  const paths = ['/', '/a/', '/a/b/c', '/a/b/d', '/a/b/e', '/a/b.png', '/a/b/c/d'];
  const routes = await Promise.all(paths.map(async (path) => (await request(path)).body));
  expect(routes).toEqual(['/', '/a', '/a/b/c', '/a/:x/d', '/:x/b/e', '/a/b{.:type}', '/*rest']);
});

test("an existing app's `allowedMethods()` knows the routes", async () => {
  const application = await createApplication({ controllers: [Paths] });
  const { request } = await serve(new Koa().use(application.middleware()).use(new Router().allowedMethods()));
  expect(await request('/users/7', { method: 'PUT' })).toMatchObject({ status: 405, headers: { allow: 'HEAD, GET' } });
  await application.close();
});

test('the routes nest in another router, under a prefix', async () => {
  const application = await createApplication({ controllers: [Paths] });
  const outer = new Router().use('/api', application.middleware());
  expect(await ask(await serve(new Koa().use(outer.routes())), '/api/users/7')).toEqual([200, '{"id":"7"}']);
  await application.close();
});
