import { EventEmitter } from 'node:events';
import {
  Bean,
  Configuration,
  createApplication,
  GetMapping,
  RequestHeader,
  RequestParam,
  ResponseStatus,
  RestController,
  UseMiddleware,
} from '@deferral/koa';
import { inject, injectable } from 'tsyringe';
import { start } from '#test/http';

const wrap = (method) =>
  function (...args) {
    return method.apply(this, args);
  };
const Traced = (_target, _key, descriptor) => ({ ...descriptor, value: wrap(descriptor.value) });
const mark = (name) => (ctx, next) => {
  ctx.append('X-Steps', name);
  return next();
};

describe('a wrapped method', () => {
  @RestController()
  class Wrapped {
    @GetMapping('/inside') @Traced inside(@RequestParam('a') a: string, @RequestParam('b') b: number = 2) {
      return [a, b];
    }
    @Traced @GetMapping('/outside') outside(@RequestParam('a') a: string, @RequestParam('b') b: number = 2) {
      return [a, b];
    }
    @GetMapping('/late') late(@RequestParam('b') b: number = Math.max(1, 2), @RequestParam('a') a: string) {
      return [a, b];
    }
  }

  test.each(['/inside', '/outside', '/late'])(
    '%s has the required and optional parameters it declares',
    async (path) => {
      const { request } = await start({ controllers: [Wrapped] });
      expect(await request(path)).toMatchObject({ status: 400, body: { parameter: 'a' } });
      expect((await request(`${path}?a=x`)).body).toEqual(['x', 2]);
    },
  );

  test('fails at start-up if a parameter has no decorator', async () => {
    @RestController()
    class Forgetful {
      @GetMapping() @Traced get(id) {
        return id;
      }
    }
    await expect(createApplication({ controllers: [Forgetful] })).rejects.toThrow('Forgetful.get, parameter 1 (id)');
  });

  test('fails at start-up if it is a @Bean with arguments', async () => {
    @Configuration()
    class Beans {
      @Bean() @Traced pool(size) {
        return size;
      }
    }
    await expect(createApplication({ configurations: [Beans] })).rejects.toThrow('takes no arguments');
  });

  test.each([
    ['function (...args) { return "ran"; }', 400],
    ['function () { return ((a) => "ran").apply(this, arguments); }', 400],
    ['function (/* a = 1 */ { length = 0 }) { return "ran"; }', 400],
    [
      'function () { return ((_, args, run) => run(...args).next().value)(this, arguments, function* (a = 1) {}); }',
      204,
    ],
    ['function () { var a = arguments.length > 0 && arguments[0] !== undefined ? arguments[0] : 1; }', 204],
  ])('compiled to `%s` answers %d to a missing value', async (source, status) => {
    class Compiled {}
    Compiled.prototype.get = new Function(`return ${source}`)();
    RequestHeader('x-account', { type: String })(Compiled.prototype, 'get', 0);
    GetMapping()(Compiled.prototype, 'get', { value: Compiled.prototype.get });
    RestController()(Compiled);
    expect((await (await start({ controllers: [Compiled] })).request('/')).status).toBe(status);
  });
});

describe('an override', () => {
  class Base {
    @GetMapping('/list') @UseMiddleware(mark('base')) list(@RequestParam('page') page: number) {
      return `base ${page}`;
    }
  }
  const ask = async (type, path) => (await start({ controllers: [type] })).request(path);

  test('keeps the route, its parameters and its middleware, and adds its own decorators', async () => {
    @RestController()
    class Orders extends Base {
      @UseMiddleware(mark('own')) @ResponseStatus(203) list(page) {
        return { page };
      }
    }
    expect(await ask(Orders, '/list?page=2')).toMatchObject({
      status: 203,
      headers: { 'x-steps': 'base, own' },
      body: { page: 2 },
    });
    expect((await ask(Orders, '/list')).status).toBe(400);
  });

  test('can give a parameter another source, or a default', async () => {
    @RestController()
    class Renamed extends Base {
      list(@RequestParam('p') page: number) {
        return `renamed ${page}`;
      }
    }
    @RestController()
    class Lenient extends Base {
      list(page = 1) {
        return `lenient ${page}`;
      }
    }
    expect((await ask(Renamed, '/list?p=3')).body).toBe('renamed 3');
    expect((await ask(Lenient, '/list')).body).toBe('lenient 1');
  });

  test('with a mapping of its own is declared anew', async () => {
    @RestController()
    class Moved extends Base {
      @GetMapping('/all') list() {
        return 'moved';
      }
    }
    expect([(await ask(Moved, '/all')).body, (await ask(Moved, '/list')).status]).toEqual(['moved', 404]);
  });
});

describe('an inherited constructor', () => {
  const providers = [{ token: 'store', useValue: 'injected' }];
  const Subclassed = (type) =>
    class extends type {
      constructor(...args) {
        super(...args);
        this.isTraced = true;
      }
    };
  /** Decorated by hand, which leaves no metadata, as with tsx. */
  function base({ isInjected }) {
    class Base {
      constructor(readonly store) {}
      @GetMapping() get() {
        return this.store;
      }
    }
    if (isInjected) inject('store')(Base, undefined, 0);
    return Base;
  }

  test('is injected, through fields and a wrapping class', async () => {
    @RestController()
    class Orders extends Subclassed(base({ isInjected: true })) {
      count = 0;
    }
    expect((await (await start({ controllers: [Orders], providers })).request('/')).body).toBe('injected');
  });

  test('is injected in a service too', async () => {
    @injectable()
    class Service extends base({ isInjected: true }) {}
    const { application } = await start({ services: [Service], providers });
    expect(application.container.resolve(Service).store).toBe('injected');
  });

  test('fails at start-up if nothing says what to inject', async () => {
    @RestController()
    class Orders extends base({ isInjected: false }) {}
    await expect(createApplication({ controllers: [Orders] })).rejects.toThrow(
      /Base, constructor parameter 1 \(store\)/,
    );
  });

  test("is left alone if the subclass supplies the arguments, or if it is a library's", async () => {
    class Own extends base({ isInjected: true }) {
      constructor() {
        super('its own');
      }
    }
    class Events extends EventEmitter {}
    RestController()(Own);
    const { request } = await start({ controllers: [Own], services: [Events] });
    expect((await request('/')).body).toBe('its own');
  });
});
