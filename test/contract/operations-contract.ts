import { AsyncLocalStorage } from 'node:async_hooks';
import { carryContext, PooledTaskExecutor, ResponseEntity } from '@deferral/core';
import { HttpError } from '@deferral/core/http';
import { cleanUps, eventually, recordingLogger, sleep } from '#test/http';
import { gate, never, work } from '#test/tasks';

const requestId = carryContext('operationRequestId', new AsyncLocalStorage());

export const untilAborted = ({ signal }) => work(1e6, signal);

/** Gives the function that makes operations for one test, with a `logger` that records. */
export const closingAfterTest =
  (create) =>
  (options = {}) => {
    const logger = recordingLogger();
    const operations = create({ logger, ...options });
    cleanUps.push(() => operations.close({ timeout: 1 }));
    return Object.assign(operations, { logger });
  };

export const reaches = (operations, id, state) =>
  eventually(async () => expect(await operations.get(id)).toMatchObject(state));

/** What every store must do for code that uses no HTTP. `create` takes the options, and gives empty operations. */
export function operationsContract(create) {
  const open = closingAfterTest(create);

  test('code starts, reads and awaits an operation', async () => {
    const operations = open();
    const { open: finish, opened } = gate();
    const double = operations.define('double', async (task, { value }) => {
      task.progress(0.5);
      await opened;
      return { value: value * 2, id: task.id, attempt: task.attempt, owner: task.ownedBy, tenant: task.tenant };
    });
    const id = await double.submit({ value: 21 }, { owner: 'ann', tenant: 'acme' });
    await reaches(operations, id, { id, status: 'Running', progress: 0.5 });
    finish();
    const result = { value: 42, id, attempt: 1, owner: 'ann', tenant: 'acme' };
    expect(await double.result(id)).toEqual(result);
    expect(await operations.cancel(id)).toEqual({ id, status: 'Succeeded', progress: 1, result });
    await expect(operations.define('other', never).result(id)).rejects.toMatchObject({ code: 'OPERATION_NOT_FOUND' });
    expect(await operations.get('nothing')).toBeUndefined();
  });

  test.each([[undefined], [null], [0], [''], ['a b\n"c" \ud800 😀'], [[1, { a: [] }]], ['x'.repeat(100_000)]])(
    'an input and a result come back as they were (%#)',
    async (value) => {
      const echo = open().define('echo', (_task, input) => input);
      expect(await echo.result(await echo.submit(value))).toEqual(value);
    },
  );

  test('a result may be bytes or a ResponseEntity', async () => {
    const operations = open();
    const file = operations.define('file', () => ResponseEntity.status(201).body(Buffer.from([0, 255])));
    const id = await file.submit();
    expect(await file.result(id)).toMatchObject({ status: 201, body: Buffer.from([0, 255]) });
    expect(await operations.get(id)).toEqual({ id, status: 'Succeeded', progress: 1 });
  });

  test('a failure is shown or hidden as in any answer, and only a hidden one is logged', async () => {
    class Broken extends Error {}
    const operations = open({ errorClasses: [Broken] });
    const fail = operations.define('fail', (_task, isShown) => {
      throw isShown ? new HttpError(402, 'No credit', { code: 'NO_CREDIT' }) : new Broken('the password is hunter2');
    });
    const [shown, hidden] = [await fail.submit(true), await fail.submit(false)];
    await expect(fail.result(shown)).rejects.toBeInstanceOf(HttpError);
    await expect(fail.result(hidden)).rejects.toBeInstanceOf(Broken);
    expect((await operations.get(shown)).error).toEqual({ code: 'NO_CREDIT', message: 'No credit' });
    expect((await operations.get(hidden)).error).toEqual({ code: 'HTTP_500', message: 'Internal Server Error' });
    expect(operations.logger.problems()).toMatchObject([{ operation: 'fail', err: expect.any(Broken) }]);
  });

  test('a refusal inside the function is not passed on as one, since the work has begun', async () => {
    const operations = open();
    const closed = new PooledTaskExecutor();
    closed.shutdownNow();
    const id = await operations.define('nested', () => closed.submit(() => {})).submit();
    await reaches(operations, id, { status: 'Failed', error: { code: 'OPERATION_INTERRUPTED' } });
  });

  test('a cancel aborts running work and what it has handed on, and waiting work never starts', async () => {
    const operations = open();
    const pool = new PooledTaskExecutor();
    const signals = [];
    const nested = (task) => signals.push(task.signal) && untilAborted(task);
    const slow = operations.define('slow', (task) => pool.submit(nested, task), { concurrency: 1 });
    const [running, waiting] = [await slow.submit(undefined, { owner: 'ann' }), await slow.submit()];
    await eventually(() => expect(signals).toHaveLength(1));
    expect(await operations.get(waiting)).toMatchObject({ status: 'NotStarted' });
    await operations.cancel(waiting);
    expect(await operations.cancel(running)).toMatchObject({ status: 'Canceled' });
    await eventually(() => expect(signals[0].aborted).toBe(true));
    await expect(slow.result(running)).rejects.toMatchObject({ code: 'OPERATION_CANCELED' });
    await reaches(operations, await slow.submit(), { status: 'Running' });
    await eventually(() => expect(signals).toHaveLength(2));
    expect(operations.logger.problems()).toEqual([]);
  });

  test('it fails at its deadline, even if it ignores its signal or never gets a slot', async () => {
    const operations = open();
    const deadlines = [];
    const stubborn = (task) => deadlines.push(task.deadline) && never();
    const stuck = operations.define('stuck', stubborn, { timeout: 1500, concurrency: 1 });
    for (const id of [await stuck.submit(), await stuck.submit()]) {
      await expect(stuck.result(id)).rejects.toMatchObject({ code: 'ASYNC_REQUEST_TIMEOUT' });
      expect(await operations.get(id)).toMatchObject({ status: 'Failed', error: { code: 'ASYNC_REQUEST_TIMEOUT' } });
    }
    expect(deadlines).toEqual([expect.any(Number)]);
  });

  test('the signal of result() ends the wait, and not the operation', async () => {
    const operations = open();
    const slow = operations.define('slow', untilAborted);
    const id = await slow.submit();
    await expect(slow.result(id, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ name: 'TimeoutError' });
    await reaches(operations, id, { status: 'Running' });
  });

  test('only carried context reaches the function', async () => {
    const other = new AsyncLocalStorage();
    const read = open().define('read', () => [requestId.getStore(), other.getStore() ?? 'none']);
    const id = await requestId.run('r-7', () => other.run('private', () => read.submit()));
    expect(await read.result(id)).toEqual(['r-7', 'none']);
  });

  test('a key is shared by equal inputs of one owner and one name', async () => {
    const operations = open();
    let runs = 0;
    const [first, second] = ['first', 'second'].map((name) => operations.define(name, () => ++runs));
    const key = 'k';
    const inputs = [
      { a: 1, b: [{ c: 2, d: 3 }] },
      { b: [{ d: 3, c: 2 }], a: 1 },
    ];
    const ids = await Promise.all([...inputs, ...inputs].map((input) => first.submit(input, { key })));
    expect(await first.result(ids[0])).toBe(1);
    expect(new Set([...ids, await first.submit(inputs[1], { key })]).size).toBe(1);
    await expect(first.submit({ a: 2 }, { key })).rejects.toMatchObject({ status: 422 });
    expect(await first.result(await first.submit(inputs[0], { key, owner: 'ann' }))).toBe(2);
    expect(await second.result(await second.submit(inputs[0], { key }))).toBe(3);
  });

  test('a full backlog refuses, stores nothing under the key, and still answers a repeat', async () => {
    const operations = open();
    const ran = [];
    const run = (task, input) => ran.push(input) && input === 'a' && untilAborted(task);
    const narrow = operations.define('narrow', run, { maxBacklog: 1 });
    const id = await narrow.submit('a', { key: 'a' });
    await expect(narrow.submit('refused', { key: 'b' })).rejects.toMatchObject({ reason: 'full' });
    expect(await narrow.submit('a', { key: 'a' })).toBe(id);
    await eventually(() => expect(ran).toEqual(['a']));
    await operations.cancel(id);
    await narrow.result(await narrow.submit('b', { key: 'b' }));
    expect(ran).toEqual(['a', 'b']);
  });

  test('an operation and its key are kept for the retention, counted from the end', async () => {
    const operations = open({ retention: 300 });
    const { open: finish, opened } = gate();
    const slow = operations.define('slow', () => opened);
    const id = await slow.submit(1, { key: 'k' });
    await sleep(400);
    expect(await slow.submit(1, { key: 'k' })).toBe(id);
    finish();
    await eventually(async () => expect(await operations.get(id)).toBeUndefined());
    expect(await slow.submit(2, { key: 'k' })).not.toBe(id);
  });

  test('what is past a bound gets an error that names it', async () => {
    const operations = open({ maxInputBytes: 100, maxResultBytes: 100 });
    const results = { large: 'x'.repeat(101), stream: (async function* () {})(), bigint: 1n };
    const give = operations.define('give', (task, name) => (name in results ? results[name] : task.progress(50)));
    const failureOf = async (name) => (await give.result(await give.submit(name)).catch((error) => error)).message;
    await expect(give.submit('x'.repeat(101))).rejects.toMatchObject({ status: 413 });
    await expect(give.submit(1n)).rejects.toMatchObject({ code: 'NOT_PORTABLE' });
    await expect(give.submit('', { key: 'k'.repeat(256) })).rejects.toThrow('1 to 255 characters');
    expect(await failureOf('large')).toMatch('maxResultBytes is 100');
    expect(await failureOf('stream')).toMatch('cannot be kept');
    expect(await failureOf('bigint')).toMatch('cannot be kept');
    expect(await failureOf('progress')).toMatch('from 0 to 1');
  });

  test('closing lets running work finish, and then refuses', async () => {
    const operations = open();
    let hasFinished = false;
    const { open: finish, opened } = gate();
    const slow = operations.define('slow', async () => {
      await opened;
      hasFinished = true;
    });
    await reaches(operations, await slow.submit(), { status: 'Running' });
    setTimeout(finish, 100);
    expect([await operations.close(), hasFinished]).toEqual([true, true]);
    await expect(slow.submit()).rejects.toMatchObject({ code: 'TASK_REJECTED' });
  });

  test('closing aborts what outlasts shutdownTimeout', async () => {
    const operations = open({ shutdownTimeout: 50 });
    const signals = [];
    await operations.define('slow', (task) => signals.push(task.signal) && untilAborted(task)).submit();
    await eventually(() => expect(signals).toHaveLength(1));
    expect([await operations.close(), signals[0].aborted]).toEqual([false, true]);
  });
}
