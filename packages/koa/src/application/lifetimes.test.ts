import { PooledTaskExecutor } from '@deferral/core';
import { createApplication } from '@deferral/koa';
import {
  container,
  delay,
  inject,
  injectAll,
  injectable,
  instanceCachingFactory,
  Lifecycle,
  scoped,
  singleton,
} from 'tsyringe';
import { sleep } from '#test/http';

let events;
beforeEach(() => {
  events = [];
});

class Resource {
  disposals = 0;
  dispose() {
    this.disposals++;
    events.push(this.constructor.name);
  }
}

function definePool() {
  @singleton()
  class Pool extends Resource {}
  return Pool;
}

const inScope = async (parent, type) => {
  const scope = parent.createChildContainer();
  const value = scope.resolve(type);
  await scope.dispose();
  return value;
};

test.each([
  ['after start-up', (application, Pool) => application.container.resolve(Pool)],
  ['by resolveAll', (application, Pool) => application.container.resolveAll(Pool)[0]],
  ["in a request's container", (application, Pool) => inScope(application.container, Pool)],
  ['in a child of that', (application, Pool) => inScope(application.container.createChildContainer(), Pool)],
  ['by the global container', (application, Pool) => container.resolve(Pool) && application.container.resolve(Pool)],
])('a singleton first made %s is disposed once, at close', async (_, make) => {
  const application = await createApplication({});
  const pool = await make(application, definePool());
  expect(pool.disposals).toBe(0);
  await application.close();
  expect(pool.disposals).toBe(1);
  await application.container.dispose();
  expect(pool.disposals).toBe(1);
});

test("so is what a caching factory has resolved in a request's container, unlike a plain factory's", async () => {
  const parent = container.createChildContainer();
  parent.register('shared', { useFactory: instanceCachingFactory((own) => own.resolve(Resource)) });
  parent.register('fresh', { useFactory: (own) => own.resolve(Resource) });
  const application = await createApplication({ container: parent });
  const made = [await inScope(application.container, 'shared'), await inScope(application.container, 'fresh')];
  expect(made.map(({ disposals }) => disposals)).toEqual([0, 1]);
  await application.close();
  expect(made.map(({ disposals }) => disposals)).toEqual([1, 1]);
});

test('so is one made before the application, one injected lazily or in a list, and one made by a hook', async () => {
  const [Early, Lazy, Listed, ByReady, ByDispose] = [1, 2, 3, 4, 5].map(definePool);
  const parent = container.createChildContainer();
  const early = parent.resolve(Early);
  @injectable()
  class Service {
    constructor(
      @inject(Early) readonly early,
      @inject(delay(() => Lazy)) readonly lazy,
      @injectAll(Listed) readonly listed,
      @inject('container') readonly own,
    ) {}
    onApplicationReady = () => this.own().resolve(ByReady);
    dispose = () => this.own().resolve(ByDispose);
  }
  const providers = [{ token: 'container', useFactory: (own) => () => own }];
  const application = await createApplication({ container: parent, services: [Service], providers });
  expect(application.container.resolve(Service).lazy.disposals).toBe(0);
  await application.close();
  await parent.dispose();
  const others = [Lazy, Listed, ByReady, ByDispose].map((type) => container.resolve(type));
  expect([early, ...others].map(({ disposals }) => disposals)).toEqual([1, 1, 1, 1, 1]);
});

test("a request's container disposes what is its own, but nothing that was made for a singleton", async () => {
  class Connection extends Resource {}
  @singleton()
  class Pool extends Resource {
    constructor(readonly connection: Connection) {
      super();
    }
  }
  @scoped(Lifecycle.ContainerScoped)
  class Transaction extends Resource {
    constructor(readonly pool: Pool) {
      super();
    }
  }
  class Session extends Resource {}
  const application = await createApplication({});
  const scope = application.container.createChildContainer().registerSingleton(Session);
  scope.resolve(Transaction);
  scope.resolve(Session);
  await scope.dispose();
  expect(events.splice(0)).toEqual(['Transaction', 'Session']);
  await application.close();
  expect(events).toEqual(['Pool', 'Connection']);
});

test('a late singleton is told of closing, and its executor is waited for', async () => {
  @singleton()
  class Mailer {
    readonly executor = new PooledTaskExecutor();
    onApplicationClosing = () => events.push('closing');
    dispose = () => events.push('disposed');
  }
  const application = await createApplication({});
  const { executor } = await inScope(application.container, Mailer);
  executor.execute(() => sleep(100).then(() => events.push('sent')));
  await application.close();
  expect(events).toEqual(['closing', 'sent', 'disposed']);
});

test('a listed singleton has one instance for each application, in turn or side by side', async () => {
  @singleton()
  class Counter {}
  const Pool = definePool();
  const open = () => createApplication({ services: [Pool, Counter] });
  const [first, second] = [await open(), await open()];
  expect(first.container.resolve(Pool)).toBe(container.resolve(Pool));
  await first.close();
  const third = await open();
  const instancesOf = (type) => [second, third].map((application) => application.container.resolve(type));
  expect(instancesOf(Pool).map(({ disposals }) => disposals)).toEqual([0, 0]);
  expect([new Set(instancesOf(Pool)).size, new Set(instancesOf(Counter)).size]).toEqual([2, 2]);
  await Promise.all([second.close(), third.close()]);
  expect(events).toEqual(['Pool', 'Pool', 'Pool']);
});

test('no application is given a singleton that was disposed, or that holds one', async () => {
  const Pool = definePool();
  @singleton()
  class Repository {
    constructor(@inject(Pool) readonly pool) {}
  }
  @singleton()
  class Settings {}
  const use = async () => {
    const application = await createApplication({});
    const [{ pool }, settings] = [Repository, Settings].map((type) => application.container.resolve(type));
    const disposals = pool.disposals;
    await application.close();
    return { disposals, settings };
  };
  const [first, second] = [await use(), await use()];
  expect([second.disposals, second.settings === first.settings, events]).toEqual([0, true, ['Pool', 'Pool']]);
});

test('applications that start and close together run the hooks of a shared singleton once', async () => {
  class Connection extends Resource {}
  @singleton()
  class Shared extends Resource {
    constructor(readonly connection: Connection) {
      super();
    }
    onApplicationReady = () => events.push('ready');
    onApplicationClosing = () => events.push('closing');
  }
  @injectable()
  class User {
    constructor(readonly shared: Shared) {}
  }
  const applications = await Promise.all([1, 2].map(() => createApplication({ services: [User] })));
  await Promise.all(applications.map((application) => application.close()));
  expect(events).toEqual(['ready', 'closing', 'Shared', 'Connection']);
});

test("a value in the parent container stands in for a listed class, and stays its owner's", async () => {
  const standIn = new Resource();
  const parent = container.createChildContainer().register(Resource, { useValue: standIn });
  const application = await createApplication({ container: parent, services: [Resource] });
  expect(application.container.resolve(Resource)).toBe(standIn);
  await application.close();
  expect(events).toEqual([]);
});
