import { hasSubscribers } from 'node:diagnostics_channel';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { ConfigurationError, DeferredResult, MockWebRequest, PooledTaskExecutor, WebAsyncTask } from '@deferral/core';
import { asyncHandler, GetMapping, RestController } from '@deferral/koa';
import { collectMetrics } from '@deferral/metrics';
import Router from '@koa/router';
import Koa from 'koa';
import { Counter, Registry, register } from 'prom-client';
import { eventually, recordingLogger, serve, sleep, start } from '#test/http';
import { gate } from '#test/tasks';

let registry;
let collector;
beforeEach(() => {
  registry = new Registry();
});
afterEach(() => {
  collector?.stop();
  jest.useRealTimers();
});

const collect = (options = {}) => {
  collector = collectMetrics({ registry, ...options });
};

/** The exposition text, as an object from each series to its value. */
async function scrape() {
  const lines = (await registry.metrics()).split('\n').filter((line) => line.startsWith('deferral_'));
  return Object.fromEntries(lines.map((line) => line.slice('deferral_'.length).split(/ (?=\S+$)/)));
}

const expectSeries = (expected) => eventually(async () => expect(await scrape()).toMatchObject(expected));

function serveRoutes(handlers) {
  const router = new Router();
  for (const [path, handler] of Object.entries(handlers)) router.get(path, asyncHandler(handler));
  return serve(new Koa().on('error', () => {}).use(router.routes()));
}

/** Teaches the executor a run time, on a fake clock that stays in use. */
async function runOnFakeClock(executor, ms, options?) {
  jest.useFakeTimers();
  await Promise.all([executor.submit(() => sleep(ms), options), jest.advanceTimersByTimeAsync(ms)]);
}

describe('executor metrics', () => {
  test('follow slots, queue and drops through an overload', async () => {
    const executor = new PooledTaskExecutor({ name: 'reports', corePoolSize: 1, maxPoolSize: 2, queueCapacity: 1 });
    const { open, opened } = gate();
    collect();
    const { request } = await serveRoutes({ '/': () => new WebAsyncTask(() => opened, { executor }) });

    const responses = [1, 2, 3, 4].map(() => request('/'));
    expect((await Promise.race(responses)).status).toBe(503);
    await expectSeries({
      'executor_active_slots{executor="reports"}': '2',
      'executor_slots{executor="reports"}': '2',
      'executor_core_slots{executor="reports"}': '1',
      'executor_max_slots{executor="reports"}': '2',
      'executor_queue_depth{executor="reports"}': '1',
      'executor_queue_capacity{executor="reports"}': '1',
      'tasks_submitted_total{executor="reports"}': '4',
      'tasks_dropped_total{executor="reports",reason="rejected"}': '1',
    });

    await sleep(60);
    open('done');
    await Promise.all(responses);
    await expectSeries({
      'executor_active_slots{executor="reports"}': '0',
      'executor_queue_depth{executor="reports"}': '0',
      'tasks_completed_total{executor="reports",outcome="result"}': '3',
      'task_wait_seconds_bucket{le="30",executor="reports"}': '3',
      'task_run_seconds_bucket{le="30",executor="reports"}': '3',
    });
    const series = await scrape();
    expect(Number(series['task_wait_seconds_sum{executor="reports"}'])).toBeGreaterThan(0.05);
    expect(Number(series['task_run_seconds_sum{executor="reports"}'])).toBeGreaterThan(0.1);
  });

  test('show the limit, the overload and the cause of each refusal, and no tenant', async () => {
    const executor = new PooledTaskExecutor({ name: 'one', corePoolSize: 1, logger: recordingLogger() });
    collect();
    await runOnFakeClock(executor, 100);
    const submit = (timeout, options = {}) => executor.submit(() => opened, { timeout, tenant: 'acme', ...options });
    const { open, opened } = gate();
    const tasks = Array.from({ length: 100 }, () => submit(5000));
    tasks.push(submit(60_000), submit(60_000, { maxQueueWait: 200 }));
    const settled = Promise.allSettled(tasks);
    const series = await scrape();
    open();
    await settled;
    expect(series).toMatchObject({
      'executor_limit{executor="one"}': '1',
      'executor_overloaded{executor="one"}': '1',
      'tasks_refused_total{executor="one",cause="overload"}': '1',
      'tasks_refused_total{executor="one",cause="queue-wait"}': '1',
      'tasks_refused_total{executor="one",cause="full"}': '0',
    });
    expect(Number(series['tasks_refused_total{executor="one",cause="deadline"}'])).toBeGreaterThan(2);
    expect(Object.keys(series).join()).not.toContain('acme');
  });

  test('tell the ways in which a task ends', async () => {
    const executor = new PooledTaskExecutor({ name: 'one', corePoolSize: 1 });
    collect();
    await runOnFakeClock(executor, 200, { kind: 'slow' });
    const { open, opened } = gate();
    const running = new AbortController();
    const queued = new AbortController();
    const tasks = Promise.allSettled([
      executor.submit(() => opened, running),
      executor.submit(() => {}, queued),
      executor.submit(() => {}, { kind: 'slow', timeout: 20 }),
      executor.submit(() => {}, { kind: 'unseen', timeout: 15 }),
      executor.submit(() => Promise.reject(new Error('broken'))),
    ]);
    await jest.advanceTimersByTimeAsync(20);
    queued.abort();
    running.abort();
    open();
    await tasks;
    jest.useRealTimers();

    await expectSeries({
      'tasks_completed_total{executor="one",outcome="result"}': '1',
      'tasks_completed_total{executor="one",outcome="error"}': '1',
      'tasks_completed_total{executor="one",outcome="cancelled"}': '1',
      'tasks_dropped_total{executor="one",reason="rejected"}': '0',
      'tasks_dropped_total{executor="one",reason="shed"}': '1',
      'tasks_dropped_total{executor="one",reason="timeout"}': '1',
      'tasks_dropped_total{executor="one",reason="cancelled"}': '1',
    });
  });

  test("show an application's executors before their first task", async () => {
    const { application } = await start({ executors: { mail: new PooledTaskExecutor({ queueCapacity: Infinity }) } });
    collect({ executors: application.executors });
    expect(await scrape()).toMatchObject({
      'executor_queue_capacity{executor="mail"}': '+Inf',
      'tasks_submitted_total{executor="mail"}': '0',
    });
  });

  test('add up executors that share a label, and bound the labels', async () => {
    const named = (name) => new PooledTaskExecutor({ name, corePoolSize: 2 });
    const executors = ['say "hi"', 'say "hi"', 'b', 'c', 'd'].map(named);
    collect({ executors, maxExecutors: 1 });
    const series = Object.entries(await scrape()).filter(([name]) => name.startsWith('executor_max_slots'));
    expect(series).toEqual([
      ['executor_max_slots{executor="say \\"hi\\""}', '4'],
      ['executor_max_slots{executor="(other)"}', '6'],
    ]);
  });

  test('keep no executor alive', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc');
    const useAndDrop = async () => {
      const [listed, found] = ['listed', 'found'].map((name) => new PooledTaskExecutor({ name }));
      collect({ executors: [listed] });
      await found.submit(() => {});
      expect(Object.keys(await scrape()).filter((name) => name.startsWith('executor_slots'))).toHaveLength(2);
      return [new WeakRef(listed), new WeakRef(found)];
    };
    const references = await useAndDrop();

    await eventually(() => {
      collectGarbage();
      expect(references.filter((reference) => reference.deref()).length).toBe(0);
    });
    expect(Object.keys(await scrape()).filter((name) => name.startsWith('executor_'))).toEqual([]);
  });
});

describe('request metrics', () => {
  test('count outcomes by route pattern, never by path', async () => {
    @RestController('/orders')
    class Orders {
      @GetMapping('/{id}')
      find() {
        return () => 'order';
      }
      @GetMapping('/{id}/broken')
      broken() {
        throw new Error('broken');
      }
      @GetMapping('/{id}/late')
      late() {
        return new DeferredResult({ timeout: 10 });
      }
      @GetMapping('/{id}/poll')
      poll() {
        return new DeferredResult({ timeout: 10, timeoutResult: 'nothing new' });
      }
    }
    collect();
    const { request } = await start({ controllers: [Orders] });
    for (const path of ['1', '2', '3/broken', '4/late', '5/poll', '6/unknown']) await request(`/orders/${path}`);

    await eventually(async () =>
      expect(Object.entries(await scrape()).filter(([name]) => name.startsWith('requests_total'))).toEqual([
        ['requests_total{method="GET",route="/orders/:id",outcome="result",status="200"}', '2'],
        ['requests_total{method="GET",route="/orders/:id/broken",outcome="error",status="500"}', '1'],
        ['requests_total{method="GET",route="/orders/:id/late",outcome="timeout",status="503"}', '1'],
        ['requests_total{method="GET",route="/orders/:id/poll",outcome="timeout",status="200"}', '1'],
      ]),
    );
    await expectSeries({
      'request_duration_seconds_bucket{le="0.005",method="GET",route="/orders/:id/late"}': '0',
      'request_duration_seconds_bucket{le="30",method="GET",route="/orders/:id/late"}': '1',
    });
  });

  test('follow parked requests until they are answered or their client leaves', async () => {
    const results = [];
    const { open: finishPlain, opened } = gate();
    collect();
    const { request, open } = await serveRoutes({
      '/wait': () => results[results.push(new DeferredResult()) - 1],
      '/plain': () => opened,
    });
    const answered = [request('/wait'), request('/plain')];
    await eventually(() => expect(results).toHaveLength(1));
    const leaving = open('/wait');
    await expectSeries({
      'requests_parked{route="/wait"}': '2',
      'requests_open{route="/wait"}': '2',
      'requests_parked{route="/plain"}': '0',
      'requests_open{route="/plain"}': '1',
    });

    leaving.destroy();
    await expectSeries({
      'requests_parked{route="/wait"}': '1',
      'requests_total{method="GET",route="/wait",outcome="disconnect",status="499"}': '1',
    });
    registry.resetMetrics();
    results[0].setResult('ready');
    finishPlain('ready');
    await Promise.all(answered);
    await expectSeries({ 'requests_parked{route="/wait"}': '0', 'requests_open{route="/plain"}': '0' });
  });

  test('leave out a request that began before the collector', async () => {
    const { open, opened } = gate();
    const entered = gate();
    const { request } = await serveRoutes({
      '/:when': async (ctx) => {
        entered.open();
        if (ctx.params.when === 'early') await opened;
        return () => 'done';
      },
    });
    const early = request('/early');
    await entered.opened;
    collect();
    open();
    await early;
    await request('/late');
    await expectSeries({
      'requests_total{method="GET",route="/:when",outcome="result",status="200"}': '1',
      'requests_parked{route="/:when"}': '0',
      'requests_open{route="/:when"}': '0',
    });
  });

  test('bound routes and methods', async () => {
    collect({ maxRoutes: 1 });
    const { request } = await serveRoutes({ '/a': () => 'a', '/b': () => 'b', '/c': () => 'c' });
    for (const path of ['/a', '/b', '/c', '/a']) await request(path);
    await new MockWebRequest({ method: 'BREW', path: '/pot/1' }).resolve('tea');
    await expectSeries({
      'requests_total{method="GET",route="/a",outcome="result",status="200"}': '2',
      'requests_total{method="GET",route="(other)",outcome="result",status="200"}': '2',
      'requests_total{method="(other)",route="(none)",outcome="result",status="200"}': '1',
    });
  });
});

describe('the collector', () => {
  test('uses the global registry only by default', () => {
    collect();
    expect(register.getMetricsAsArray()).toEqual([]);
    collector.stop();
    collect({ registry: undefined });
    expect(register.getSingleMetric('deferral_requests_total')).toBeDefined();
  });

  test('takes a prefix and buckets', async () => {
    collect({ prefix: 'shop_', bucketsSeconds: [60] });
    await new PooledTaskExecutor({ name: 'x' }).submit(() => {});
    expect((await registry.metrics()).match(/^shop_task_run_seconds_bucket.*/gm)).toEqual([
      'shop_task_run_seconds_bucket{le="60",executor="x"} 1',
      'shop_task_run_seconds_bucket{le="+Inf",executor="x"} 1',
    ]);
  });

  test.each([Registry.PROMETHEUS_CONTENT_TYPE, Registry.OPENMETRICS_CONTENT_TYPE])(
    "stop releases the channels and leaves the user's own metrics, with %s",
    async (contentType) => {
      const channels = [
        'request:start',
        'request:park',
        'request:end',
        'task:submit',
        'task:start',
        'task:end',
        'task:drop',
      ];
      const subscribed = () => channels.filter((name) => hasSubscribers(`deferral:${name}`));
      registry.setContentType(contentType);
      const own = new Counter({ name: 'own', help: 'Not ours.', registers: [registry] });
      collect();
      await scrape();
      expect(subscribed()).toEqual(channels);

      collector.stop();
      expect(subscribed()).toEqual([]);
      expect(registry.getMetricsAsArray()).toEqual([own]);

      const stopped = collector;
      collect();
      stopped.stop();
      expect(subscribed()).toEqual(channels);
      expect(registry.getSingleMetric('deferral_requests_total')).toBeDefined();
    },
  );

  test('refuses a name that is taken, and registers nothing', () => {
    const own = new Counter({ name: 'deferral_requests_total', help: 'Not ours.', registers: [registry] });
    expect(() => collect()).toThrow('the registry already has deferral_requests_total');
    expect(registry.getMetricsAsArray()).toEqual([own]);
    expect(hasSubscribers('deferral:task:submit')).toBe(false);
  });

  test.each([
    [{ registry: {} }, 'registry must be a prom-client Registry'],
    [{ prefix: 'my-app' }, "prefix must be letters, digits and underscores, with no digit first, but was 'my-app'"],
    [{ bucketsSeconds: [2, 1] }, 'bucketsSeconds must be an ascending array'],
    [{ maxRoutes: 0 }, 'maxRoutes must be an integer of at least 1'],
    [{ executors: ['web'] }, 'executors must be an array in which each item is a TaskExecutor'],
    [{ register }, 'unknown option "register"'],
  ])('refuses bad option %#', (options, message) => {
    expect(() => collect(options)).toThrow(ConfigurationError);
    expect(() => collect(options)).toThrow(message);
  });
});
