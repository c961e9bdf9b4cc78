import { Readable } from 'node:stream';
import { DeferredResult, ResponseEntity, SseEmitter } from '@deferral/core';
import {
  checkHandler,
  closeAsyncSupport,
  createAsyncSupport,
  dispatch,
  HttpError,
  HttpRequest,
  isDispatched,
  refuseWhileClosing,
  sendProblem,
} from '@deferral/core/http';
import { PROTOCOLS, serveOver } from '#test/protocols';
import { never, recordingLogger, sleep } from '#test/tasks';

const TEXT = 'text/plain; charset=utf-8';
const PROBLEM = 'application/problem+json';

async function* failing() {
  yield 'part';
  await sleep(50);
  throw new Error('late');
}

describe.each(PROTOCOLS)("on Node's own %s server", (protocol) => {
  async function serving(invoke, more = {}) {
    const logger = recordingLogger();
    const support = createAsyncSupport((configurer) => configurer.setLogger(logger));
    const endpoint = { options: checkHandler(invoke, { timeout: invoke === never ? 50 : 0 }), invoke, ...more };
    const client = await serveOver(protocol, (req, res) => {
      const request = new HttpRequest(req, res, support);
      const served = support.isDraining ? refuseWhileClosing(request) : dispatch(request, endpoint);
      served.catch((error) => sendProblem(res, error));
    });
    return { ...client, logger, support };
  }

  const events = () => {
    const emitter = new SseEmitter();
    emitter.send('hi').then(() => emitter.complete());
    return emitter;
  };

  test.each([
    ['text', () => 'ignored'],
    ['an endless stream', () => new Readable({ read: () => {} })],
  ])('a 204 with %s as its body has neither a body nor a length', async (_, create) => {
    const body = create();
    if (body instanceof Readable) body.push('ignored');
    const { status, headers, text } = await (await serving(() => ResponseEntity.noContent().body(body))).ask();
    expect([status, headers['content-length'], text]).toEqual([204, undefined, '']);
  });

  describe.each(['GET', 'HEAD'])('%s', (method) => {
    test.each([
      ['text', () => '<p>', 200, TEXT, '<p>'],
      ['JSON', () => () => ({ a: 1 }), 200, 'application/json; charset=utf-8', '{"a":1}'],
      ['bytes', async () => new Uint8Array([104, 105]), 200, 'application/octet-stream', 'hi'],
      ['nothing', () => {}, 204, undefined, ''],
      ['an entity', () => ResponseEntity.status(201).contentType('text/csv').body('a'), 201, 'text/csv', 'a'],
      ['events', events, 200, 'text/event-stream', 'data:hi\n\n'],
      ['the request', (request) => `${request.path} ${request.getParameter('q')}`, 200, TEXT, '/a b c'],
      ['an answer of its own', ({ res }) => void res.writeHead(202).end('own'), 202, undefined, 'own'],
      ['a failure', () => new HttpError(409), 409, PROBLEM, expect.stringContaining('HTTP_409')],
      ['a timeout', never, 503, PROBLEM, expect.stringContaining('ASYNC_REQUEST_TIMEOUT')],
    ])('%s', async (_, handler, status, type, text) => {
      const { ask, support } = await serving(handler);
      const response = await ask('/a?q=b+c&q=d', { method });
      expect([response.status, response.headers['content-type']]).toEqual([status, type]);
      expect(response.text).toEqual(method === 'GET' ? text : '');
      expect(await closeAsyncSupport(support, { timeout: 5000 })).toBe(true);
    });
  });

  test('a stream that fails is cut, and logged once', async () => {
    const { ask, logger } = await serving(() => Readable.from(failing(), { objectMode: false }));
    expect([(await ask()).text, logger.problems()]).toMatchObject(['part!', [{ err: { message: 'late' } }]]);
  });

  test('a result that cannot be written goes to the exception handlers', async () => {
    const exceptionHandlerFor = (error) => ({ status: 502, invoke: () => error.name });
    const { ask } = await serving(() => ({ id: 1n }), { exceptionHandlerFor });
    expect(await ask()).toMatchObject({ status: 502, text: 'TypeError' });
  });

  test('a client that leaves ends its request, and nothing fails', async () => {
    const result = new DeferredResult({ timeout: 0 });
    let reached;
    const arrival = new Promise((resolve) => {
      reached = resolve;
    });
    const { send, logger } = await serving(({ req }) => reached(req) ?? result);
    const { leave } = send();
    const req = await arrival;
    expect(isDispatched(req)).toBe(true);
    leave();
    await new Promise((resolve) => result.onCompletion(resolve));
    expect([result.signal.reason.code, isDispatched(req), logger.problems()]).toEqual([
      'CLIENT_DISCONNECTED',
      false,
      [],
    ]);
  });

  test('a request is refused while closing', async () => {
    const { ask, support } = await serving(() => 'x');
    await closeAsyncSupport(support);
    expect(await ask()).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  });
});
