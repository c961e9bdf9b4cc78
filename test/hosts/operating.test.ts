import { once } from 'node:events';
import { PooledTaskExecutor } from '@deferral/core';
import { collectMetrics } from '@deferral/metrics';
import { Registry } from 'prom-client';
import { cleanUps, eventually, recordingLogger, sleep } from '#test/http';
import { PROTECTED_HOSTS } from './hosts';

const OK = { ok: true };

describe.each(PROTECTED_HOSTS)('operating the protection on %s', (_name, host) => {
  const kindsOf = (executor) => Object.fromEntries(executor.stats().kinds.map((kind) => [kind.name, kind]));

  test('the statistics and the metrics tell answers, failures, timeouts and clients that left apart', async () => {
    const [executor, registry] = [new PooledTaskExecutor(), new Registry()];
    cleanUps.push(collectMetrics({ registry }).stop);
    const hang = jest.fn(({ task }) => once(task.signal, 'abort').then(() => OK));
    const plain = { '/ok': () => OK, '/fail': () => Promise.reject(new Error('broken')), '/hang': hang };
    const timeout = ({ url }) => (url.endsWith('?short') ? 200 : 600_000);
    const { request, open } = await host({ protection: { executor, timeout }, plain, routes: { '/own': () => OK } });
    for (const path of ['/ok', '/fail', '/hang?short', '/own', '/nowhere']) await request(path);
    const socket = open('/hang');
    await eventually(() => expect(hang).toHaveBeenCalledTimes(2));
    expect(await registry.metrics()).toContain('deferral_requests_open{route="/hang"} 1');
    socket.destroy();

    await eventually(() =>
      expect(kindsOf(executor)).toMatchObject({
        'GET /ok': { served: 1, failed: 0 },
        'GET /fail': { served: 0, failed: 1 },
        'GET /hang': { served: 0, timedOut: 1, abandoned: 1, active: 0, limit: Infinity },
      }),
    );
    const { values } = await registry.getSingleMetric('deferral_requests_total').get();
    const counts = values.map(({ labels, value }) => `${labels.route} ${labels.outcome} ${labels.status} ${value}`);
    expect(counts).toEqual([
      '/ok result 200 1',
      '/fail error 500 1',
      '/hang timeout 503 1',
      expect.stringMatching(/^(\/own|\(none\)) result 200 1$/),
      '(none) result 404 1',
      '/hang disconnect 499 1',
    ]);
  });

  test('kind splits one URL', async () => {
    const executor = new PooledTaskExecutor();
    const protection = { executor, kind: ({ headers }) => headers['x-operation'] };
    const { request } = await host({ protection, plain: { '/graphql': () => OK } });
    for (const name of ['search', 'search', 'me', '']) await request('/graphql', { headers: { 'x-operation': name } });
    await eventually(() =>
      expect(kindsOf(executor)).toMatchObject({
        search: { served: 2 },
        me: { served: 1 },
        'GET /graphql': { served: 1 },
      }),
    );
  });

  test('refusalHeaders are on a timeout and on a refusal, and on no other answer', async () => {
    const executor = new PooledTaskExecutor();
    const refusalHeaders = ({ headers }) => ({ 'Access-Control-Allow-Origin': headers.origin });
    const plain = { '/ok': () => OK, '/hang': ({ task }) => once(task.signal, 'abort') };
    const { request } = await host({ protection: { executor, timeout: 500, refusalHeaders }, plain });
    const ask = async (path) => {
      const { status, headers } = await request(path, { headers: { origin: 'http://shop.test' } });
      return `${status} ${headers['access-control-allow-origin']}`;
    };
    expect([await ask('/ok'), await ask('/hang')]).toEqual(['200 undefined', '503 http://shop.test']);
    executor.shutdownNow();
    expect(await ask('/ok')).toBe('503 http://shop.test');
  });

  test('a dry run refuses, delays and times out nothing, and reports what it would have', async () => {
    const [executor, logger] = [new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 1 }), recordingLogger()];
    const slow = ({ task }) =>
      sleep(500).then(() => ({ aborted: task.signal.aborted, deadline: task.deadline ?? null }));
    const protection = { executor, logger, dryRun: true, timeout: ({ url }) => (url === '/slow' ? 200 : 600_000) };
    const { request } = await host({ protection, plain: { '/slow': slow, '/ok': () => OK } });
    expect((await request('/slow')).body).toEqual({ aborted: false, deadline: null });
    expect(logger.entries).toMatchObject([{ level: 'warn', timedOut: { 'GET /slow': 1 } }]);

    let release;
    executor.execute(() => new Promise((resolve) => (release = resolve)));
    expect([(await request('/ok')).body, (await request('/ok')).body]).toEqual([OK, OK]);
    release();
    await eventually(() =>
      expect(kindsOf(executor)).toMatchObject({ 'GET /slow': { timedOut: 1 }, 'GET /ok': { served: 1, refused: 1 } }),
    );
  });
});
