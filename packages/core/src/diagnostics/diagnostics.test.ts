import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { MockWebRequest, PooledTaskExecutor } from '@deferral/core';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import pino from 'pino';
import { sleep, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();

test('the channels tell the story of requests and their tasks', async () => {
  const names = ['request:start', 'request:park', 'request:end', 'task:submit', 'task:start', 'task:end', 'task:drop'];
  const events = [];
  const listener = ({ request, executor, task, ...details }, name) =>
    events.push(
      [name.replace('deferral:', ''), request?.path, ...Object.values(details)]
        .filter((part) => part !== undefined)
        .join(' '),
    );
  for (const name of names) subscribe(`deferral:${name}`, listener);
  const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
  for (const path of ['/served', '/refused']) {
    watch(new MockWebRequest({ path, configure: (each) => each.setTaskExecutor(executor) }).resolve(() => sleep(40)));
  }
  await tick(40);
  for (const name of names) unsubscribe(`deferral:${name}`, listener);
  expect(events).toEqual([
    ...['request:start /served', 'request:park /served', 'task:submit', 'task:start 0'],
    ...['request:start /refused', 'request:park /refused', 'task:submit', 'task:drop rejected full'],
    ...['request:end /refused rejected 200 0 true', 'task:end 40 result', 'request:end /served result 200 40 true'],
  ]);
});

test('an OpenTelemetry span follows a queued task', async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const tracer = new BasicTracerProvider().getTracer('test');
  const executor = new PooledTaskExecutor({ corePoolSize: 1 });
  const traced = (name) =>
    tracer.startActiveSpan(name, async (span) => {
      const child = await executor.submit(() => sleep(10).then(() => tracer.startSpan('child')));
      return [child.parentSpanContext?.spanId === span.spanContext().spanId, trace.getActiveSpan().name];
    });
  const all = watch(Promise.all(['a', 'b', 'c'].map(traced)));
  await tick(50);
  context.disable();
  expect(all.outcome).toEqual([
    [true, 'a'],
    [true, 'b'],
    [true, 'c'],
  ]);
});

test('pino fits as the logger', async () => {
  const lines = [];
  const logger = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
  new PooledTaskExecutor({ name: 'mail', logger }).execute(() => Promise.reject(new RangeError('boom')));
  await tick();
  expect(lines).toMatchObject([
    { msg: 'A task failed', executor: 'mail', err: { type: 'RangeError', message: 'boom' } },
  ]);
});
