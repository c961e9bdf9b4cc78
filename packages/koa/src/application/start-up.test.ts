import { Async, currentTask, PooledTaskExecutor, Scheduled, WebAsyncTask } from '@deferral/core';
import {
  Bean,
  Configuration,
  createApplication,
  EnableAsync,
  EnableScheduling,
  ExceptionHandler,
  GetMapping,
  PathVariable,
  RequestParam,
  RestController,
} from '@deferral/koa';
import { ThreadExecutor } from '@deferral/threads';
import { container, delay, inject, injectable, singleton } from 'tsyringe';
import { eventually, sleep, start } from '#test/http';
import { never } from '#test/tasks';

@Configuration()
@EnableAsync()
@EnableScheduling()
class Enabled {}

describe('fails, naming class and method, for', () => {
  const routeAt = (path, options?) => {
    @RestController()
    class Orders {
      @GetMapping(path, options) find() {}
    }
    return { controllers: [Orders] };
  };
  @RestController('/a')
  class Twins {
    @GetMapping('/:x') first() {}
    @GetMapping('/{y}/') second() {}
  }
  @RestController()
  class Misnamed {
    @GetMapping('/:id') find(@PathVariable('key') _key: string) {}
  }
  @RestController()
  class Undecorated {
    @GetMapping() find(_query) {}
  }
  @RestController()
  class Vague {
    @GetMapping() find(@RequestParam('q') _query: string | number) {}
  }
  @RestController()
  class Needy {
    constructor(@inject('kitchen') readonly kitchen) {}
  }
  @RestController()
  class Abstract {
    constructor(readonly kitchen: { cook(): void }) {}
  }
  @RestController()
  class Ambiguous {
    @ExceptionHandler(TypeError) one() {}
    @ExceptionHandler(TypeError) two() {}
  }
  class Mailer {
    @Async('mail') async send() {}
  }
  @RestController()
  class Indirect {
    constructor(readonly mailer: Mailer) {}
  }
  class Ticker {
    @Scheduled({ fixedRate: 10 }) tick() {}
  }
  class Stuck {
    onApplicationReady = never;
  }
  const configurer = () => {
    @Configuration()
    class Pools {
      getAsyncExecutor() {}
    }
    return Pools;
  };
  @Configuration()
  class BrokenBean {
    @Bean() async database() {
      throw new Error('no connection');
    }
  }

  test.each([
    ['a duplicate route', () => ({ controllers: [Twins] }), 'Twins.first and Twins.second both map GET /a/:y'],
    ['an invalid path', () => routeAt('/a(b'), 'Orders.find: path "/a(b"'],
    ['a pattern', () => routeAt('/{id:\\d+}'), /Orders.find: .* cannot have a pattern/],
    ['a bare wildcard', () => routeAt('/**'), /Orders.find: .* as in \/\{\*rest\}/],
    ['a bad option', () => routeAt('/', { timeout: '1s' }), 'Orders.find: timeout must be'],
    ['an unknown executor', () => routeAt('/', { executor: 'typo' }), 'Orders.find: No executor is named "typo"'],
    ['an unknown variable', () => ({ controllers: [Misnamed] }), 'Misnamed.find, parameter 1 (_key): the path has no'],
    ['a bare parameter', () => ({ controllers: [Undecorated] }), 'Undecorated.find, parameter 1 (_query): add a'],
    ['an unclear type', () => ({ controllers: [Vague] }), /Vague.find, parameter 1 .* Add \{ type: String \}/],
    ['a missing dependency', () => ({ controllers: [Needy] }), /Needy cannot be constructed: .*"kitchen"/s],
    ['an interface', () => ({ controllers: [Abstract] }), /Abstract, constructor parameter 1 \(kitchen\).*@inject/],
    ['rival handlers', () => ({ controllers: [Ambiguous] }), 'Ambiguous.one and Ambiguous.two both handle TypeError'],
    ['a plain class', () => ({ controllers: [Mailer] }), 'Mailer is in controllers, but has no @RestController()'],
    ['@Async that is off', () => ({ controllers: [Indirect] }), 'Mailer.send is @Async, but no configuration has'],
    ['its executor', () => ({ services: [Mailer], configurations: [Enabled] }), 'Mailer.send: no executor is named'],
    [
      '@Async on threads',
      () => ({ services: [Mailer], configurations: [Enabled], executors: { mail: new ThreadExecutor() } }),
      "Mailer.send: a method's body is a closure",
    ],
    ['@Scheduled that is off', () => ({ services: [Ticker] }), 'Ticker.tick is @Scheduled, but no configuration has'],
    ['two configurers', () => ({ configurations: [Enabled, configurer(), configurer()] }), 'both an AsyncConfigurer'],
    ['a hook that hangs', () => ({ services: [Stuck], startupTimeout: 20 }), 'Stuck.onApplicationReady: it took over'],
    ['a bean that fails', () => ({ configurations: [BrokenBean] }), 'BrokenBean.database: no connection'],
  ])('%s', async (_, options, message) => {
    const failure = Promise.resolve().then(() => createApplication(options()));
    await expect(failure).rejects.toThrow(message);
    await expect(failure).rejects.toMatchObject({ code: 'INVALID_CONFIGURATION' });
  });

  test('anything, and disposes what it had made', async () => {
    const dispose = jest.fn();
    class Early {
      dispose = dispose;
    }
    await expect(createApplication({ services: [Early], controllers: [Needy] })).rejects.toThrow('Needy');
    expect(dispose).toHaveBeenCalledTimes(1);
  });
});

test('a thread executor never becomes the default for @Async', async () => {
  const { application } = await start({ configurations: [Enabled], executors: { cpu: new ThreadExecutor() } });
  expect(application.executors.map(({ name }) => name)).toEqual(['cpu', 'async']);
});

test('a busy port rejects', async () => {
  const { server, application } = await start({});
  await expect(application.listen(server.address().port, '127.0.0.1')).rejects.toMatchObject({ code: 'EADDRINUSE' });
});

test('executors are named by option, bean or configurer, and can be injected', async () => {
  @Configuration()
  class Pools {
    @Bean() async fromBean() {
      return new PooledTaskExecutor();
    }
    configureAsyncSupport(configurer) {
      configurer.registerExecutor('fromConfigurer', new PooledTaskExecutor()).setTaskExecutor('fromOption');
    }
  }
  const slotName = ({ name }) => name;
  @RestController()
  class Slots {
    constructor(@inject('fromConfigurer') readonly injected) {}
    @GetMapping('/default') byDefault() {
      return slotName;
    }
    @GetMapping('/route', { executor: 'fromBean' }) byRoute() {
      return slotName;
    }
    @GetMapping('/task', { executor: 'fromBean' }) byTask() {
      return new WebAsyncTask(slotName, { executor: this.injected });
    }
  }
  const { request } = await start({
    controllers: [Slots],
    configurations: [Pools],
    executors: { fromOption: new PooledTaskExecutor() },
  });
  const names = await Promise.all(['/default', '/route', '/task'].map(async (path) => (await request(path)).body));
  expect(names).toEqual(['fromOption-1', 'fromBean-1', 'fromConfigurer-1']);
});

test("the user's container is the one in use, with lazy and singleton dependencies", async () => {
  @singleton()
  class Counter {}
  class Lazy {
    name = 'lazy';
  }
  @RestController()
  class Uses {
    constructor(
      readonly counter: Counter,
      @inject('greeting') readonly greeting,
      @inject(delay(() => Lazy)) readonly lazy,
    ) {}
  }
  const own = container.createChildContainer().register('greeting', { useValue: 'hello' });
  const controller = (await start({ controllers: [Uses], container: own })).application.container.resolve(Uses);
  expect([controller.counter === container.resolve(Counter), controller.greeting, controller.lazy.name]).toEqual([
    true,
    'hello',
    'lazy',
  ]);
});

test('hooks run dependencies first, and dispose them last', async () => {
  const events = [];
  class Hooked {
    onApplicationReady = () => sleep(5).then(() => events.push(`ready ${this.constructor.name}`));
    onApplicationClosing = () => events.push(`closing ${this.constructor.name}`);
    dispose = () => sleep(5).then(() => events.push(`dispose ${this.constructor.name}`));
  }
  class Store extends Hooked {}
  @injectable()
  class Shop extends Hooked {
    constructor(
      readonly store: Store,
      @inject('client') readonly client,
    ) {
      super();
    }
  }
  const providers = [{ token: 'client', useFactory: async () => ({ close: () => events.push('close client') }) }];
  const { application } = await start({ services: [Shop, Store], providers });
  expect(events.splice(0)).toEqual(['ready Store', 'ready Shop']);
  await Promise.all([application.close(), application.close()]);
  expect(events).toEqual(['closing Shop', 'closing Store', 'dispose Shop', 'dispose Store', 'close client']);
});

test('two applications keep their own @Async executors and handlers, even for a shared singleton', async () => {
  @singleton()
  class Shared {
    @Async() async slot() {
      return currentTask().name;
    }
    @Async() static async fail(_why) {
      throw new Error('boom');
    }
  }
  @RestController()
  class Calls {
    constructor(readonly shared: Shared) {}
    @GetMapping() async call() {
      await sleep(5);
      Shared.fail('because');
      return this.shared.slot();
    }
  }
  const failures = [];
  const startNamed = (name) => {
    @Configuration()
    @EnableAsync()
    class Config {
      getAsyncExecutor = () => new PooledTaskExecutor({ name, corePoolSize: 1 });
      getAsyncUncaughtExceptionHandler = () => (error, method, args) =>
        failures.push(`${name} ${error.message} ${method} ${args}`);
    }
    return start({ controllers: [Calls], configurations: [Config] });
  };
  const applications = [await startNamed('a'), await startNamed('b')];
  expect(await Promise.all(applications.map(async ({ request }) => (await request('/')).body))).toEqual(['a-1', 'b-1']);
  await eventually(() => expect(failures.sort()).toEqual(['a boom Shared.fail because', 'b boom Shared.fail because']));
});

test('schedules start with the application; closing waits for a run, and starts no other', async () => {
  const events = [];
  class Jobs {
    @Scheduled({ fixedDelay: 1 }) @Async() async run() {
      events.push('start');
      await sleep(40);
      events.push('end');
    }
  }
  const { application } = await start({ services: [Jobs], configurations: [Enabled] });
  await eventually(() => expect(events.length).toBeGreaterThan(2));
  await application.close({ timeout: 5000 });
  const atClose = events.join(' ');
  await sleep(60);
  expect(events.join(' ')).toBe(atClose);
  expect(atClose).toMatch(/^(start end ?)+$/);
});
