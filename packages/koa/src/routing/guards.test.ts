import { ResponseEntity } from '@deferral/core';
import {
  Configuration,
  createApplication,
  ExceptionHandler,
  GetMapping,
  HttpError,
  PostMapping,
  Principal,
  RequestBody,
  RestController,
  SkipGlobalGuards,
  UseGuard,
} from '@deferral/koa';
import Koa from 'koa';
import { inject, injectable } from 'tsyringe';
import { eventually, recordingLogger, serve, start } from '#test/http';
import { never } from '#test/tasks';

const deny = { canActivate: () => false };

async function askWith(options) {
  let hasRun = false;
  @RestController()
  class Private {
    @GetMapping('/', { timeout: 300 }) show() {
      hasRun = true;
      return 'private';
    }
  }
  const { status } = await (await start({ controllers: [Private], ...options })).request('/');
  return [status, hasRun];
}

const throwing = () => {
  throw new Error('broken');
};

test.each([
  // What the hook does, the status after a guard, and the status after a preHandle.
  ['returns true', () => true, 200, 200],
  ['resolves to true', async () => true, 200, 200],
  ['returns undefined', () => undefined, 403, 200],
  ['returns a user', () => ({ name: 'ann' }), 403, 200],
  ['returns "true"', () => 'true', 403, 200],
  ['returns a function', () => () => true, 403, 200],
  ['returns false', () => false, 403, 403],
  ['resolves to null', async () => null, 403, 403],
  ['returns an empty string', () => '', 403, 403],
  ['returns 0', () => 0, 403, 403],
  ['returns NaN', () => Number.NaN, 403, 403],
  ['returns a ResponseEntity', () => ResponseEntity.status(401).build(), 401, 401],
  ['returns a fetch response', () => new Response('No', { status: 402 }), 402, 402],
  ['returns an HttpError', () => new HttpError(429), 429, 429],
  ['returns another error', () => new Error('broken'), 500, 500],
  ['throws', throwing, 500, 500],
  ['never settles', never, 503, 503],
])('a hook that %s', async (_, hook, afterGuard, afterPreHandle) => {
  expect(await askWith({ guards: [{ canActivate: hook }] })).toEqual([afterGuard, afterGuard === 200]);
  expect(await askWith({ interceptors: [{ preHandle: hook }] })).toEqual([afterPreHandle, afterPreHandle === 200]);
});

test('a builder that was not built stops the request too', async () => {
  const hook = () => ResponseEntity.status(401);
  expect((await askWith({ guards: [{ canActivate: hook }] }))[1]).toBe(false);
  expect((await askWith({ interceptors: [{ preHandle: hook }] }))[1]).toBe(false);
});

test('a guard that admits after the timeout does not start the method', async () => {
  let admit;
  const method = jest.fn();
  @RestController()
  class Late {
    @GetMapping('/late', { timeout: 20 })
    @UseGuard({ canActivate: () => new Promise((resolve) => (admit = resolve)) })
    show() {
      method();
    }
  }
  const { request } = await start({ controllers: [Late] });
  expect((await request('/late')).status).toBe(503);
  admit(true);
  await request('/other');
  expect(method).not.toHaveBeenCalled();
});

test('guards run from the widest to the narrowest, each once, and then the interceptors', async () => {
  const order = [];
  const noting = (name) => ({ canActivate: () => order.push(name) > 0 });
  const application = noting('application');
  @Configuration()
  @UseGuard(noting('configuration'))
  class Config {}
  @UseGuard(noting('parent'))
  class Parent {
    @GetMapping('/old') @UseGuard(noting('overridden')) show() {}
  }
  @RestController()
  @UseGuard(noting('class'), application)
  class Child extends Parent {
    @GetMapping('/new') @UseGuard(noting('first')) @UseGuard(noting('second')) override show() {}
  }
  const { request } = await start({
    controllers: [Child],
    configurations: [Config],
    guards: [application],
    interceptors: [{ preHandle: () => order.push('interceptor') }],
  });
  await request('/new');
  expect(order.join(' ')).toBe('application configuration parent class overridden first second interceptor');
});

test("@SkipGlobalGuards lifts the application's guards alone, and they hold where the routes are mounted", async () => {
  @RestController()
  class Mixed {
    @GetMapping('/closed') closed() {}
    @GetMapping('/open') @SkipGlobalGuards() open() {}
    @GetMapping('/own') @SkipGlobalGuards() @UseGuard(deny) own() {}
  }
  const own = await start({ controllers: [Mixed], guards: [deny] });
  for (const { request } of [own, await serve(new Koa().use(own.application.middleware()))]) {
    const answers = await Promise.all(['/closed', '/open', '/own'].map((path) => request(path)));
    expect(answers.map(({ status }) => status)).toEqual([403, 204, 403]);
    expect((await request('/closed', { method: 'HEAD' })).status).toBe(403);
  }
});

describe('a guard that is a class', () => {
  let made;
  @injectable()
  class KeyGuard {
    constructor(@inject('users') private readonly users) {
      made++;
    }
    canActivate(request) {
      const key = request.getHeader('x-key');
      request.principal = this.users.get(key);
      return key && this.users.has(key);
    }
  }
  @RestController()
  @UseGuard(KeyGuard)
  class Account {
    @PostMapping('/') save(@Principal() user, @RequestBody() body) {
      return { user, body };
    }
    @GetMapping('/maybe') maybe(@Principal({ required: false }) user) {
      return { user };
    }
  }
  const users = new Map([['a', 'ann'], ['nameless']]);
  const startAccount = () => start({ controllers: [Account], providers: [{ token: 'users', useValue: users }] });
  const as = (key) => ({ method: 'POST', body: 'text', headers: key ? { 'x-key': key } : {} });

  test('is injected once, and hands the method a principal', async () => {
    made = 0;
    const { request } = await startAccount();
    expect((await request('/', as('a'))).body).toEqual({ user: 'ann', body: 'text' });
    expect(await request('/', as())).toMatchObject({ status: 403, body: { title: 'Forbidden' } });
    expect(made).toBe(1);
  });

  test('fails a method that counts on a principal, if it sets none', async () => {
    const { request, logger } = await startAccount();
    expect((await request('/', as('nameless'))).status).toBe(500);
    expect(logger.problems()[0].err.message).toContain('set no request.principal');
    expect((await request('/maybe', { headers: { 'x-key': 'nameless' } })).status).toBe(200);
  });

  test('refuses before the body is asked for', async () => {
    const { raw } = await startAccount();
    let received = '';
    const head = 'POST / HTTP/1.1\r\nHost: test\r\nContent-Type: text/plain\r\nContent-Length: 5\r\n';
    raw(`${head}Expect: 100-continue\r\n\r\n`).on('data', (chunk) => (received += chunk));
    await eventually(() => expect(received).toMatch(/^HTTP\/1.1 403/));
  });
});

test('an exception handler can word a refusal', async () => {
  @RestController()
  @UseGuard(deny)
  class Worded {
    @GetMapping('/') show() {}
    @ExceptionHandler(HttpError) refused({ status }) {
      return ResponseEntity.status(status).body('Members only');
    }
  }
  const { request } = await start({ controllers: [Worded] });
  expect(await request('/')).toMatchObject({ status: 403, body: 'Members only' });
});

test('what only looks guarded fails at start-up', async () => {
  class NoGuard {}
  @Configuration()
  @UseGuard(deny)
  class Service {}
  @RestController()
  class Careless {
    @GetMapping('/a') unguarded(@Principal() _user) {}
    @GetMapping('/b') @UseGuard(NoGuard) misguarded() {}
    @UseGuard(deny) helper() {}
  }
  const { message } = await createApplication({ controllers: [Careless], services: [Service] }).catch((error) => error);
  expect(message.split('\n')).toEqual([
    'Start-up found 4 faults:',
    '- Careless.unguarded takes a @Principal(), but has no guard to give it one. Add @UseGuard()',
    '- NoGuard is a guard, but has no method canActivate',
    '- Service: @UseGuard works only on a route, a controller or a class in configurations',
    '- Careless.helper: @UseGuard works only on a route, a controller or a class in configurations',
  ]);
});

test.each([undefined, () => true, {}])('@UseGuard refuses %p', (guard) => {
  expect(() => UseGuard(guard)(class Orders {})).toThrow('Orders: a guard must be a class or an object');
});

test('an open controller opens no route that a subclass adds', async () => {
  class Base {
    @GetMapping('/base') base() {}
  }
  @SkipGlobalGuards()
  class Catalog extends Base {
    @GetMapping('/own') own() {}
    @GetMapping('/overridden') overridden() {}
    @GetMapping('/old') redeclared() {}
  }
  @RestController()
  class Admin extends Catalog {
    override overridden() {}
    @GetMapping('/redeclared') override redeclared() {}
    @GetMapping('/added') added() {}
  }
  const { request } = await start({ controllers: [Admin], guards: [deny] });
  const paths = ['/base', '/own', '/overridden', '/redeclared', '/added'];
  const refused = await Promise.all(paths.map(async (path) => (await request(path)).status === 403));
  expect(paths.filter((_, index) => refused[index])).toEqual(['/redeclared', '/added']);
});

test('a guard among the interceptors fails at start-up', async () => {
  class Members {
    canActivate = () => false;
  }
  const { message } = await createApplication({ interceptors: [Members, deny] }).catch((error) => error);
  expect(message.split('\n').slice(1)).toEqual([
    '- Members is in interceptors, but is a guard. Move it to guards',
    '- An object is in interceptors, but is a guard. Move it to guards',
  ]);
});

test('an interceptor whose only hook is misspelt is warned of', async () => {
  class Auth {
    prehandle = () => false;
  }
  const logger = recordingLogger();
  await start({ interceptors: [Auth, { postHandle() {} }], logger });
  expect(logger.problems().map(({ message }) => message)).toEqual([expect.stringMatching(/^Auth .* does nothing/)]);
});
