import {
  DeferredResult,
  MockWebRequest,
  PooledTaskExecutor,
  StreamingResponseBody,
  WebAsyncManager,
  WebAsyncTask,
} from '@deferral/core';
import { useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();
const byHeader = (request) => request.getHeader('x-tenant');

async function handle(handler, { resolver = byHeader, tenant = 'acme' } = {}) {
  const executor = new PooledTaskExecutor();
  const request = new MockWebRequest({
    headers: { 'X-Tenant': tenant },
    configure: (configurer) => configurer.setTaskExecutor(executor).setTenantResolver(resolver),
  });
  let seen;
  const note = ({ tenant, priority, deadline }) => {
    seen = { tenant, priority, timeLeft: deadline - Date.now() };
  };
  const manager = new WebAsyncManager(request, { timeout: 100, priority: 5, kind: 'orders' });
  const response = watch(manager.resolve(() => handler(note, request, executor)));
  await tick();
  return { seen, request, error: response.error };
}

test.each([
  ['a Callable', (note) => note],
  ['a StreamingResponseBody', (note) => new StreamingResponseBody((_, task) => note(task))],
  ['a task of an AsyncContext', (note, request) => request.startAsync().start(note)],
  ['a task with the request as its options', (note, request, executor) => executor.submit(note, request)],
])("%s has its request's tenant, priority and deadline", async (_, handler) => {
  expect((await handle(handler)).seen).toEqual({ tenant: 'acme', priority: 5, timeLeft: 100 });
});

test('a spread of the request keeps what it does not replace', async () => {
  const { seen, request } = await handle((note, own, executor) => executor.submit(note, { ...own, priority: 1 }));
  expect([seen, request.kind]).toEqual([{ tenant: 'acme', priority: 1, timeLeft: 100 }, 'orders']);
});

test('a DeferredResult that is given to execute learns the tenant', async () => {
  const { seen } = await handle((run, _, executor) => {
    const job = Object.assign(new DeferredResult(), { run });
    executor.execute(job);
    return job;
  });
  expect(seen.tenant).toBe('acme');
});

test.each([
  ['a WebAsyncTask', (note) => new WebAsyncTask(note, { tenant: 'own' })],
  ['a StreamingResponseBody', (note) => new StreamingResponseBody((_, task) => note(task), { tenant: 'own' })],
])("the tenant of %s beats the resolver's", async (_, handler) => {
  expect((await handle(handler)).seen.tenant).toBe('own');
});

test('a number names a tenant too', async () => {
  expect((await handle((note) => note, { resolver: () => 7 })).seen.tenant).toBe('7');
});

test('an empty tenant is none', async () => {
  expect((await handle((note) => note, { tenant: '' })).seen).toMatchObject({ tenant: undefined });
});

test('the resolver is asked only by a request that has a task, and only once', async () => {
  const resolver = jest.fn(byHeader);
  await handle(() => new DeferredResult(), { resolver });
  expect(resolver).not.toHaveBeenCalled();
  await handle((note) => () => note, { resolver });
  expect(resolver).toHaveBeenCalledTimes(1);
});

test.each([
  [async () => 'acme', 'setTenantResolver: the tenant must be a string'],
  [async () => JSON.parse('{'), 'setTenantResolver: the tenant must be a string'],
  [() => JSON.parse('{'), 'JSON'],
])('a resolver that gives no tenant fails the request: %#', async (resolver, message) => {
  const { seen, error } = await handle((note) => note, { resolver });
  expect([seen, error.message]).toEqual([undefined, expect.stringContaining(message)]);
});
