import { Backend } from '@deferral/core';
import { collectMetrics } from '@deferral/metrics';
import { Registry } from 'prom-client';
import { useFakeClock } from '#test/tasks';

const advance = useFakeClock();

test("a backend's calls, attempts and refused retries are counted, and its queue is an executor's", async () => {
  const registry = new Registry();
  const collector = collectMetrics({ registry });
  const backend = new Backend({ name: 'vendor', concurrency: 20, retry: { maxRetries: 1 } });
  const calls = Array.from({ length: 12 }, () => backend.call(() => Promise.reject(new Error('down'))));
  Promise.allSettled([...calls, backend.call(() => 1), backend.call(() => 1, { deadline: Date.now() - 1 })]);
  await advance(1000);
  const lines = (await registry.metrics()).split('\n');
  collector.stop();
  expect(lines).toEqual(
    expect.arrayContaining([
      'deferral_backend_calls_total{backend="vendor",outcome="result"} 1',
      'deferral_backend_calls_total{backend="vendor",outcome="error"} 12',
      'deferral_backend_calls_total{backend="vendor",outcome="refused"} 1',
      'deferral_backend_calls_total{backend="vendor",outcome="cancelled"} 0',
      'deferral_backend_call_seconds_count{backend="vendor"} 14',
      'deferral_backend_attempts_total{backend="vendor"} 23',
      'deferral_backend_retries_total{backend="vendor"} 10',
      'deferral_backend_retries_refused_total{backend="vendor"} 2',
      'deferral_backend_pauses_total{backend="vendor"} 0',
      'deferral_executor_queue_depth{executor="vendor"} 0',
    ]),
  );
});
