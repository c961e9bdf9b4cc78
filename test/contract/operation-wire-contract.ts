import { onDiagnostics, ResponseEntity } from '@deferral/core';
import { HttpError } from '@deferral/core/http';
import { operationsController, PostMapping, RequestBody, ResponseStatus, RestController } from '@deferral/koa';
import { cleanUps, eventually, recordingLogger, sleep, start } from '#test/http';
import { gate } from '#test/tasks';
import { closingAfterTest, reaches, untilAborted } from './operations-contract';

const NOW = { prefer: 'respond-async' };
const PATIENT = { prefer: 'wait=20' };

/** What clients must see of every store. */
export function operationWireContract(create) {
  const open = closingAfterTest(create);

  async function serve(run, { define = {}, terms = {}, route = {}, routes = {}, logger = recordingLogger() } = {}) {
    const operations = open({ logger });
    const operation = operations.define('it', run, define);
    @RestController()
    class Routes {
      @PostMapping('/it', route)
      start(@RequestBody() input: object) {
        return operation.start(input, terms);
      }

      @PostMapping('/created')
      @ResponseStatus(201)
      create() {
        return operation.start({}, terms);
      }
    }
    const app = await start({ controllers: [Routes, operationsController(operations, routes)], logger });
    const post = (headers = {}, { path = '/it', body = '{}', signal = undefined } = {}) =>
      app.request(path, { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body, signal });
    const ask = (id, headers = {}, method = 'GET') => app.request(`/operations/${id}`, { method, headers });
    return { ...app, operations, post, ask };
  }

  test('quick work answers as a Callable does', async () => {
    const { post } = await serve((_task, input) => (input.fail ? new HttpError(402, 'No credit') : input));
    const answer = await post(PATIENT, { body: '{"a":1}' });
    expect(answer).toMatchObject({ status: 200, body: { a: 1 } });
    expect(answer.headers).not.toHaveProperty('location');
    expect(await post(PATIENT, { body: '{"fail":1}' })).toMatchObject({ status: 402, body: { detail: 'No credit' } });
  });

  test('slow work answers 202, which is no timeout, and its monitor and result follow it to the end', async () => {
    const { open: finish, opened } = gate();
    const outcomes = [];
    cleanUps.push(onDiagnostics('deferral:request:end', ({ outcome, status }) => outcomes.push([outcome, status])));
    const run = (task) => task.progress(0.25) ?? opened;
    const { post, ask, url, operations } = await serve(run, { terms: { wait: 400 }, route: { timeout: 200 } });
    const { status, headers, body } = await post();
    const { id } = body;
    const monitor = `${url}/operations/${id}`;
    expect(status).toBe(202);
    expect(headers).toMatchObject({ 'operation-location': monitor, location: `${monitor}/result`, 'retry-after': '1' });
    await eventually(() => expect(outcomes).toEqual([['result', 202]]));

    await reaches(operations, id, { progress: 0.25 });
    const running = { id, status: 'Running', progress: 0.25 };
    expect(await ask(id)).toMatchObject({ status: 200, body: running, headers: { 'cache-control': 'no-store' } });
    expect(await ask(`${id}/result`)).toMatchObject({ status: 202, body: running });
    const waiting = Promise.all([ask(id, PATIENT), ask(`${id}/result`, PATIENT)]);
    await sleep(50);
    finish(ResponseEntity.ok().contentType('text/csv').body('a,b'));
    expect(await waiting).toMatchObject([
      { status: 200, body: { id, status: 'Succeeded', progress: 1, result: 'a,b' } },
      { status: 200, body: 'a,b', headers: { 'content-type': expect.stringContaining('text/csv') } },
    ]);
  });

  test("a late result has the route's status, and a late failure its own", async () => {
    const run = async (_task, { fail }) => (fail ? new HttpError(402, 'No credit') : { made: true });
    const { post, ask } = await serve((...args) => sleep(20).then(() => run(...args)));
    const resultOf = async (options) => ask(`${(await post(NOW, options)).body.id}/result`, PATIENT);
    expect(await post(PATIENT, { path: '/created' })).toMatchObject({ status: 201, body: { made: true } });
    expect(await resultOf({ path: '/created' })).toMatchObject({ status: 201, body: { made: true } });
    expect(await resultOf({ body: '{"fail":1}' })).toMatchObject({ status: 402, body: { detail: 'No credit' } });
  });

  test.each([
    ['respond-async', 'respond-async'],
    ['wait=0', 'wait=0'],
    ['WAIT = "0"; x=y', 'wait=0'],
    ['wait=0, wait=9', 'wait=0'],
    ['wait=600', 'wait=1'],
    ['handling=lenient, respond-async, wait=1', 'respond-async, wait=1'],
    ['x="a, wait=9", wait=soon, wait=-1', undefined],
  ])('Prefer: %s', async (prefer, applied) => {
    const { post } = await serve(untilAborted, { terms: { wait: 10, maxWait: 1000 } });
    const { status, headers } = await post({ prefer });
    expect([status, headers['preference-applied']]).toEqual([202, applied]);
  });

  test('a client that leaves cancels nothing, and gets the outcome with its key', async () => {
    const { open: finish, opened } = gate();
    const signals = [];
    const { post } = await serve(({ signal }) => signals.push(signal) && opened);
    const client = new AbortController();
    const left = post({ ...PATIENT, 'idempotency-key': 'a"b' }, { signal: client.signal }).catch(() => {});
    await eventually(() => expect(signals).toHaveLength(1));
    client.abort();
    await left;
    await sleep(50);
    finish('done');
    for (const key of ['a"b', '"a\\"b"', '"a\\"b";v=1']) {
      expect(await post({ ...PATIENT, 'idempotency-key': key })).toMatchObject({ status: 200, body: 'done' });
    }
    expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
    const reused = await post({ 'idempotency-key': 'a"b' }, { body: '{"other":1}' });
    expect(reused).toMatchObject({ status: 422, body: { code: 'IDEMPOTENCY_KEY_REUSED' } });
    for (const key of ['', '"open', 'k'.repeat(256)]) {
      expect(await post({ 'idempotency-key': key })).toMatchObject({ status: 400 });
    }
  });

  test('only its owner can see or cancel it', async () => {
    const { post, ask } = await serve(untilAborted, { routes: { owner: (ctx) => ctx.get('x-user') } });
    const ann = { 'x-user': 'ann', 'idempotency-key': 'k' };
    const { id } = (await post({ ...NOW, ...ann })).body;
    const unknown = await ask('00000000-0000-4000-8000-000000000000');
    expect(unknown).toMatchObject({ status: 404, body: { code: 'OPERATION_NOT_FOUND' } });
    for (const other of [{}, { 'x-user': 'bob' }, { 'x-user': 'bob', accept: 'text/event-stream' }]) {
      const answers = [await ask(id, other), await ask(`${id}/result`, other), await ask(id, other, 'DELETE')];
      expect(answers).toMatchObject(Array(3).fill({ status: 404, body: { detail: unknown.body.detail } }));
    }
    expect((await post({ ...NOW, ...ann, 'x-user': 'bob' })).body.id).not.toBe(id);
    expect(await ask(id, ann, 'DELETE')).toMatchObject({ status: 200, body: { id, status: 'Canceled' } });
    expect(await ask(`${id}/result`, ann)).toMatchObject({ status: 409, body: { code: 'OPERATION_CANCELED' } });
  });

  test('a hidden failure is logged once, however many requests answer with it', async () => {
    const logger = recordingLogger();
    const { post, ask } = await serve(({ id }) => new Error(`secret ${id}`), { logger });
    const keyed = { ...PATIENT, 'idempotency-key': 'k' };
    const answers = [await post(keyed), await post(keyed)];
    answers.push(await ask(`${logger.problems()[0].err.message.split(' ')[1]}/result`));
    expect(answers.map(({ status, body }) => [status, body.detail])).toEqual(Array(3).fill([500, undefined]));
    expect(logger.problems()).toMatchObject([{ message: 'An operation failed' }]);
  });

  test('a full backlog answers 503', async () => {
    const { post } = await serve(untilAborted, { define: { maxBacklog: 1 } });
    await post(NOW);
    expect(await post(NOW)).toMatchObject({
      status: 503,
      headers: { 'retry-after': '1' },
      body: { code: 'TASK_REJECTED' },
    });
  });

  test('events follow the progress at a bounded rate, and end with the operation', async () => {
    const { open: begin, opened } = gate();
    let runTime;
    const { post, ask, url } = await serve(async (task) => {
      await opened;
      const startedAt = performance.now();
      for (let step = 1; step <= 300; step++) task.progress(await sleep(1).then(() => step / 300));
      runTime = performance.now() - startedAt;
      return 'done';
    });
    const { id } = (await post(NOW)).body;
    const accept = 'text/event-stream';
    const response = await fetch(`${url}/operations/${id}`, { headers: { accept } });
    begin();
    const events = Array.from((await response.text()).matchAll(/^data: ?(.*)/gm), ([, data]) => JSON.parse(data));
    const fractions = events.map(({ progress }) => progress);
    expect(events.at(-1)).toEqual({ id, status: 'Succeeded', progress: 1, result: 'done' });
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.some((each) => each > 0 && each < 1)).toBe(true);
    expect(events.length).toBeLessThan(runTime / 100 + 6);
    expect((await ask(id, { accept, 'last-event-id': 'end' })).status).toBe(204);
  });
}
