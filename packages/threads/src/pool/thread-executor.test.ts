import { execFile } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { SocketAddress } from 'node:net';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { CallerRunsPolicy, portable, TaskCancelledError, WebAsyncTask, WorkerLostError } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import { ThreadExecutor, transfer } from '@deferral/threads';
import Koa from 'koa';
import { eventually, recordingLogger, serve, sleep } from '#test/http';
import { createJournal } from '../../../../test/contract/journal';

const fixture = (name) => join(__dirname, '../../test/fixtures', name);
const tasks = portable(fixture('tasks.js'));
const sharedCounter = () => new Int32Array(new SharedArrayBuffer(4));

let threads;
let journal;
let logger;

function create(options) {
  threads = new ThreadExecutor({ corePoolSize: 1, logger, ...options });
}

/** Starts a task, and cancels it once it runs. */
async function cancelRunning(task) {
  const controller = new AbortController();
  const result = threads.submit(task, { signal: controller.signal });
  await journal.shows('start');
  controller.abort(new TaskCancelledError());
  await expect(result).rejects.toBeInstanceOf(TaskCancelledError);
}

beforeEach(() => {
  journal = createJournal();
  logger = recordingLogger();
});
afterEach(() => threads?.shutdown());

describe('the pool', () => {
  test('runs tasks in parallel', async () => {
    create({ corePoolSize: 2 });
    const counter = sharedCounter();
    const ids = await Promise.all([threads.submit(tasks.meet(counter, 2)), threads.submit(tasks.meet(counter, 2))]);
    expect(new Set([0, ...ids]).size).toBe(3);
  });

  test('retires threads above the core size', async () => {
    create({ corePoolSize: 0, maxPoolSize: 1, keepAliveSeconds: 0.1 });
    const first = await threads.submit(tasks.whichThread());
    await sleep(2000);
    expect(await threads.submit(tasks.whichThread())).not.toBe(first);
  });

  test('that adapts stays within the processors, unless it is given a ceiling', () => {
    const sizesWith = (options) => new ThreadExecutor({ adaptive: true, ...options }).stats();
    create();
    expect(sizesWith({})).toMatchObject({ corePoolSize: 1, maxPoolSize: availableParallelism() });
    expect(sizesWith({ maxPoolSize: 7 })).toMatchObject({ corePoolSize: 1, maxPoolSize: 7 });
  });

  test('refuses options that would lift the limit on threads', () => {
    expect(() => create({ maxPoolSize: Infinity })).toThrow('ThreadExecutor: maxPoolSize must be an integer');
    expect(() => create({ rejectedExecutionHandler: new CallerRunsPolicy() })).toThrow('CallerRunsPolicy');
    expect(() => create({ setup() {} })).toThrow('setup must be a task made with portable()');
  });
});

describe('cancellation', () => {
  test.each(['aborted', 'throwIfAborted'])('a loop that checks %s cleans up and keeps its thread', async (style) => {
    create({ gracePeriod: 20_000 });
    const before = await threads.submit(tasks.whichThread());
    await cancelRunning(tasks.spinPolitely(journal.path, style));
    expect(await threads.submit(tasks.whichThread())).toBe(before);
    expect(journal.lines()).toEqual(['start', 'event', 'cleaned up after TASK_CANCELLED']);
  });

  test('an endless loop gets its 503 while it still spins, other routes answer, and the pool recovers', async () => {
    create({ gracePeriod: 2000 });
    const before = await threads.submit(tasks.whichThread());
    const routes = {
      '/spin': () => new WebAsyncTask(tasks.spin(journal.path), { executor: threads, timeout: 1000 }),
      '/thread': () => new WebAsyncTask(tasks.whichThread(), { executor: threads }),
      '/ping': () => 'pong',
    };
    const { request } = await serve(new Koa().use(asyncSupport()).use(asyncHandler((ctx) => routes[ctx.path]())));
    expect((await request('/spin')).status).toBe(503);
    expect((await request('/ping')).body).toBe('pong');
    expect(threads.stats().activeCount).toBe(1);
    expect((await request('/thread')).body).toBeGreaterThan(before);
    expect(logger.problems()).toMatchObject([{ level: 'warn', function: 'spin' }]);
  });

  test('a thread that native code keeps from stopping keeps its slot', async () => {
    create({ gracePeriod: 0 });
    await cancelRunning(tasks.blockInNativeCode(journal.path));
    await eventually(() => expect(logger.problems()).toHaveLength(1));
    await sleep(200);
    expect(threads.stats().activeCount).toBe(1);
    journal.open('native');
    await eventually(() => expect(threads.stats().activeCount).toBe(0));
  });

  test('a cancellation that comes too late for its task does not hit the next', async () => {
    create({ gracePeriod: 20_000 });
    await threads.submit(tasks.whichThread());
    for (let round = 0; round < 200; round++) {
      const controller = new AbortController();
      threads.submit(tasks.whichThread(), { signal: controller.signal }).catch(() => {});
      const next = threads.submit(tasks.isAborted());
      setImmediate(() => controller.abort());
      expect(await next).toBe(false);
    }
  });

  test('shutdown ends a thread that never would', async () => {
    create({ gracePeriod: 50 });
    const result = threads.submit(tasks.spin(journal.path)).catch((error) => error.reason);
    await journal.shows('start');
    await threads.shutdown();
    expect([await result, threads.stats().activeCount]).toEqual(['shutdown', 0]);
  });
});

describe('a crash', () => {
  test.each([
    ['process.exit', tasks.exit(), /exited with code 3/],
    ['an uncaught error', tasks.throwLater(new Error('boom')), /died: boom/],
    ['an uncaught null', tasks.throwLater(null), /died: .*null/],
    ['running out of memory', tasks.exhaustMemory(), /memory limit/],
  ])('by %s fails only its own task', async (_how, task, message) => {
    create({ corePoolSize: 2, resourceLimits: { maxOldGenerationSizeMb: 64 } });
    const counter = sharedCounter();
    const beside = threads.submit(tasks.meet(counter, 2));
    const crashed = threads.submit(task).catch((error) => error);
    const queued = threads.submit(tasks.meet(counter, 2));
    expect(await crashed).toBeInstanceOf(WorkerLostError);
    expect((await crashed).message).toMatch(message);
    expect(await beside).not.toBe(await queued);
  });

  test('between tasks is logged, and fails none', async () => {
    create();
    const isDue = sharedCounter();
    await threads.submit(tasks.crashAfterwards(isDue));
    Atomics.store(isDue, 0, 1);
    await eventually(() => expect(logger.problems()).toMatchObject([{ err: { message: 'afterwards' } }]));
    expect(await threads.submit(tasks.whichThread())).toBeGreaterThan(0);
  });
});

describe('transfer', () => {
  test('moves bytes there and back', async () => {
    create();
    const pixels = Buffer.alloc(100_000, 5);
    const result = await threads.submit(tasks.invert({ pixels: transfer(pixels) }));
    expect(result.pixels.equals(Buffer.alloc(100_000, 250))).toBe(true);
    expect([pixels.length, await threads.submit(tasks.keptLength())]).toEqual([0, 0]);
  });

  test('of bytes that were moved already, and a result that cannot be copied, leave the thread alive', async () => {
    create();
    const before = await threads.submit(tasks.whichThread());
    await expect(threads.submit(tasks.weakRef())).rejects.toThrow('[object WeakRef] cannot be copied');
    const task = tasks.invert({ pixels: transfer(Buffer.alloc(10)) });
    await threads.submit(task);
    await expect(threads.submit(task)).rejects.toMatchObject({ code: 'NOT_PORTABLE' });
    expect(await threads.submit(tasks.whichThread())).toBe(before);
  });

  test('copies what is not marked, and a view of part of its memory', async () => {
    create();
    const whole = Buffer.alloc(10, 1);
    await threads.submit(tasks.invert({ pixels: whole }));
    const { pixels } = await threads.submit(tasks.invert({ pixels: transfer(whole.subarray(0, 2)) }));
    expect([whole.length, [...pixels]]).toEqual([10, [254, 254]]);
  });
});

describe('a view of part of its memory', () => {
  const memory = Uint8Array.from({ length: 100_000 }, (_, index) => index % 251).buffer;

  test('crosses alone, wherever it is, and the sender keeps its data', async () => {
    create();
    const [slice, floats] = [Buffer.from(memory, 3, 10), new Float64Array(memory, 800, 2)];
    const data = { slice, list: [new Map([['floats', floats]]), new Set([new DataView(memory, 5000, 4)])] };
    data.self = data;
    const echoed = await threads.submit(tasks.echo(data));
    const views = [echoed.slice, echoed.list[0].get('floats'), ...echoed.list[1]];
    expect(views.map((view) => view.buffer.byteLength)).toEqual([10, 16, 4]);
    expect([views[0].equals(slice), [...views[1]], views[2].getUint8(0)]).toEqual([true, [...floats], 5000 % 251]);
    expect([echoed.self === echoed, data.slice === slice, slice.length]).toEqual([true, true, 10]);
    expect(await threads.submit(tasks.memoryOf(slice))).toBe(10);
  });

  test("leaves Node's own objects beside it whole", async () => {
    create();
    const [certificate, address] = [new X509Certificate(rootCertificates[0]), new SocketAddress({ port: 80 })];
    const echoed = await threads.submit(tasks.echo({ certificate, address, slice: Buffer.from(memory, 3, 10) }));
    expect([echoed.certificate.fingerprint, echoed.address.port]).toEqual([certificate.fingerprint, 80]);
  });

  test('crosses alone from inside an instance that has a tag', async () => {
    create();
    class Column {
      values = new Uint8Array(memory, 8, 2);
      get [Symbol.toStringTag]() {
        return 'Column';
      }
    }
    const { values } = await threads.submit(tasks.echo(new Column()));
    expect([[...values], values.buffer.byteLength]).toEqual([[8, 9], 2]);
  });

  test('comes back alone as a result', async () => {
    create();
    expect((await threads.submit(tasks.sliceOf(100_000, 7))).buffer.byteLength).toBe(7);
  });

  test('still shares bytes with a view that it overlaps, and shared memory stays shared', async () => {
    create();
    const shared = new Uint8Array(new SharedArrayBuffer(100), 10, 1);
    const sent = [new Uint8Array(memory, 3, 10), new Uint32Array(memory, 8, 4), shared];
    const [bytes, words, counter] = await threads.submit(tasks.echo(sent));
    expect([[...bytes], [...words], words.buffer.byteLength]).toEqual([[...sent[0]], [...sent[1]], 24]);
    words[0] = 0;
    counter[0] = 1;
    expect([bytes[5], shared[0]]).toEqual([0, 1]);
  });
});

test('a result that is nested too deep to decode is refused', async () => {
  create();
  expect(await threads.submit(tasks.nest(490))).toHaveProperty('inner.inner');
  await expect(threads.submit(tasks.nest(5000))).rejects.toThrow('nested over 500 deep');
});

describe('setup', () => {
  test('runs once in each thread, and its services live between tasks', async () => {
    create({ setup: tasks.connect(journal.path, 'db') });
    await eventually(async () => {
      const { ticks } = await threads.submit(tasks.service());
      await sleep(200);
      expect((await threads.submit(tasks.service())).ticks).toBeGreaterThan(ticks + 5);
    });
    expect(journal.lines()).toEqual(['connect db']);
    await threads.submit(tasks.exit()).catch(() => {});
    expect((await threads.submit(tasks.service())).url).toBe('db');
    expect(journal.lines()).toEqual(['connect db', 'connect db']);
  });

  test('that fails gives its error to the task, and is tried again', async () => {
    const isDown = sharedCounter().fill(1);
    create({ setup: tasks.connectUnless(isDown) });
    await expect(threads.submit(tasks.whichThread())).rejects.toThrow('the database is down');
    isDown.fill(0);
    expect(await threads.submit(tasks.whichThread())).toBeGreaterThan(0);
  });

  test('may outlast the timeout and grace period of the task that began it', async () => {
    create({ setup: tasks.sleep(200), gracePeriod: 0 });
    await expect(threads.submit(tasks.spin(journal.path), { timeout: 20 })).rejects.toThrow('deadline');
    await threads.submit(tasks.whichThread());
    expect([journal.lines(), logger.problems()]).toEqual([[], []]);
  });

  test('that hangs is ended by startupTimeout, or by shutdown', async () => {
    create({ setup: tasks.sleep(60_000), startupTimeout: 200 });
    await expect(threads.submit(tasks.whichThread())).rejects.toThrow('not ready after 200 ms');
    create({ setup: tasks.sleep(60_000), startupTimeout: 0 });
    const result = threads.submit(tasks.whichThread()).catch((error) => error.reason);
    await sleep(50);
    await threads.shutdown();
    expect(await result).toBe('shutdown');
  });
});

describe('loading', () => {
  test('an ES module, by path or URL', async () => {
    create();
    for (const module of [fixture('awaiting.mjs'), pathToFileURL(fixture('awaiting.mjs'))]) {
      expect(await threads.submit(portable(module).double(4))).toBe(8);
    }
  });

  test('a module that is missing fails its task, and the thread lives on', async () => {
    create();
    const before = await threads.submit(tasks.whichThread());
    await expect(threads.submit(portable(fixture('nothing.js')).run())).rejects.toThrow(/Cannot find .*nothing\.js/);
    expect(await threads.submit(tasks.whichThread())).toBe(before);
  });

  test('a thread that cannot start fails its task', async () => {
    create({ execArgv: ['--no-such-option'] });
    await expect(threads.submit(tasks.whichThread())).rejects.toThrow('--no-such-option');
    await threads.shutdown();
    create({ execArgv: ['--require', fixture('nothing.js')] });
    await expect(threads.submit(tasks.whichThread())).rejects.toThrow('nothing.js');
  });

  test.each([
    ['a path', fixture('commonjs/tasks.ts')],
    ['an ES module', fixture('module/tasks.mts')],
    ['a URL', pathToFileURL(fixture('module/tasks.mts'))],
  ])('TypeScript with no loader, as %s, names the remedy, which works', async (_how, module) => {
    const task = portable(module).double(21);
    create();
    await expect(threads.submit(task)).rejects.toThrow("execArgv: ['--import', 'tsx']");
    await threads.shutdown();
    create({ execArgv: ['--import', 'tsx'] });
    expect(await threads.submit(task)).toBe(42);
  });

  test('TypeScript that has a loader keeps its own error', async () => {
    create({ execArgv: ['--import', 'tsx'] });
    const task = portable(pathToFileURL(fixture('module/incomplete.mts'))).double(21);
    await expect(threads.submit(task)).rejects.toMatchObject({ code: 'ERR_MODULE_NOT_FOUND' });
  });

  test.each([
    ['tsx', 'commonjs/main.ts'],
    ['tsx', 'module/main.mts'],
    ['node --import tsx', 'module/main.mts'],
  ])('TypeScript under %s (%s), in a process that then exits by itself', async (runner, main) => {
    const args = runner === 'tsx' ? [require.resolve('tsx/cli')] : ['--import', 'tsx'];
    const options = { cwd: __dirname, timeout: 25_000, env: { ...process.env, FORCE_COLOR: '0' } };
    const { stdout } = await promisify(execFile)(process.execPath, [...args, fixture(main)], options);
    expect(stdout).toBe('42\n');
  });
});
