import { PooledTaskExecutor } from '@deferral/core';
import { collectMetrics } from '@deferral/metrics';
import { Registry } from 'prom-client';
import { never, recordingLogger, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();

test('each kind has its limit and its outcomes, and junk cannot take the labels', async () => {
  const registry = new Registry();
  const collector = collectMetrics({ registry, maxRoutes: 2 });
  const executor = new PooledTaskExecutor({ name: 'web', logger: recordingLogger() });
  const client = new AbortController();
  for (let count = 0; count < 5; count++)
    watch(executor.submit(() => Promise.reject(new Error('No')), { kind: `junk${count}` }));
  watch(executor.submit(() => {}, { kind: 'well' }));
  watch(executor.submit(never, { kind: 'well', signal: client.signal }));
  for (let count = 0; count < 20; count++) {
    watch(executor.submit(never, { kind: 'hung', timeout: 1000 }));
    await tick(10);
  }
  client.abort();
  await tick(1000);
  await registry.metrics();
  const text = await registry.metrics();
  collector.stop();
  executor.shutdownNow();
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'deferral_kind_limit{executor="web",kind="well"} +Inf',
      'deferral_kind_limit{executor="web",kind="hung"} 0',
      'deferral_kind_outcomes_total{executor="web",kind="hung",outcome="timeout"} 20',
      'deferral_kind_outcomes_total{executor="web",kind="well",outcome="served"} 1',
      'deferral_kind_outcomes_total{executor="web",kind="well",outcome="left"} 1',
    ]),
  );
  expect(text).not.toContain('junk');
});
