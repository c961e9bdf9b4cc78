import { AsyncLocalStorage } from 'node:async_hooks';
import {
  carryContext,
  DeferralError,
  packOutcome,
  portable,
  SyncTaskExecutor,
  TaskRejectedError,
  unpackOutcome,
} from '@deferral/core';
import { HttpError } from '@deferral/koa';

const cross = (error, classes) => unpackOutcome(JSON.parse(JSON.stringify(packOutcome(error))), classes);

describe('portable', () => {
  test('refuses a module that another thread could not find', () => {
    expect(() => portable('./tasks')).toThrow(/absolute path or a file URL.*but was '\.\/tasks'/);
    expect(() => portable(new URL('data:text/javascript,'))).toThrow('absolute path or a file URL');
  });

  test('a task with no module says where it can run', async () => {
    await expect(new SyncTaskExecutor().submit(portable().report())).rejects.toThrow('only a RemoteExecutor');
  });

  test('its result can be awaited', async () => {
    expect((await portable()).report(1).portableCall).toEqual({ name: 'report', args: [1] });
  });
});

test('carryContext refuses a second carrier of one name, and what is no carrier', () => {
  carryContext('user', new AsyncLocalStorage());
  expect(() => carryContext('user', new AsyncLocalStorage())).toThrow('"user" is taken');
  expect(() => carryContext('other', {})).toThrow('must be an AsyncLocalStorage, or an object with capture()');
});

describe('an error that crosses', () => {
  test("keeps Deferral's classes and their fields", () => {
    const error = cross(new TaskRejectedError('full', { retryAfterSeconds: 7 }));
    expect(error).toBeInstanceOf(TaskRejectedError);
    expect(error).toMatchObject({ reason: 'full', status: 503, expose: true, headers: { 'Retry-After': '7' } });
    expect(cross(new HttpError(404))).toBeInstanceOf(DeferralError);
    expect(cross(new HttpError(404), [HttpError])).toBeInstanceOf(HttpError);
  });

  test('keeps a status on its prototype, a cause that is no error, and aggregated errors', () => {
    class Gone extends Error {
      get status() {
        return 410;
      }
    }
    const { errors } = cross(new AggregateError([new Gone('a', { cause: { id: 1 } })]));
    expect(errors[0]).toMatchObject({ message: 'a', status: 410, cause: { id: 1 } });
  });

  test('survives cycles, endless causes and fields that cannot be copied', () => {
    const error = Object.assign(new Error('a'), { code: 'A', huge: 'x'.repeat(100_000), socket: {}, close() {} });
    error.socket.self = error.socket;
    error.cause = new Error('b', { cause: error });
    const crossed = cross(error);
    expect({ ...crossed }).toEqual({ code: 'A' });
    expect([crossed.cause.message, crossed.cause.cause]).toEqual(['b', undefined]);

    let deep = new Error('root');
    for (let depth = 0; depth < 20_000; depth++) deep = new Error('outer', { cause: deep });
    expect(cross(deep).cause.message).toBe('outer');
  });
});
