import { Backend, ConcurrencyLimit, Retryable } from '@deferral/core';
import { GetMapping, RestController } from '@deferral/koa';
import { Module, Controller as NestController, Get as NestGet } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { cleanUps, clientFor, eventually, recordingLogger, sleep, start } from '#test/http';
import { gate } from '#test/tasks';
import { HOSTS } from './hosts';

const OK = { ok: true };
const timeout = 600_000;
const APPS = {
  'a handler': (handler, limit = timeout) => ({ routes: { '/': [handler, { timeout: limit }] } }),
  'a Callable': (handler, limit = timeout) => ({ routes: { '/': [() => handler, { timeout: limit }] } }),
  'a plain handler behind the protection': (handler, limit = timeout) => ({
    plain: { '/': handler },
    protection: { timeout: limit },
  }),
};

describe.each(HOSTS)('a Backend on %s', (_name, host) => {
  describe.each(Object.entries(APPS))('in %s', (_kind, appOf) => {
    const create = (options = {}) => new Backend({ name: 'vendor', logger: recordingLogger(), ...options });

    test('has the deadline, and is cancelled when the client leaves', async () => {
      const backend = create();
      let task;
      const work = (own) => {
        task = own;
        return new Promise((resolve) => own.signal.addEventListener('abort', resolve));
      };
      const { open } = await host(appOf(() => backend.call(work)));
      const socket = open('/');
      await eventually(() => expect(Math.round((task.deadline - Date.now()) / 60_000)).toBe(10));
      socket.destroy();
      await eventually(() => expect(task.signal.reason.code).toBe('CLIENT_DISCONNECTED'));
    });

    test.each([
      ['as it is', (error) => error],
      ['wrapped by a library', (cause) => new Error('The query failed', { cause })],
    ])('answers a refusal that nobody catches, %s, with 503 and Retry-After', async (_how, wrap) => {
      const [backend, held] = [create({ concurrency: 1, queueCapacity: 0 }), gate()];
      backend.call(() => held.opened);
      cleanUps.push(held.open);
      const { request, logger } = await host(
        appOf(() => backend.call(() => OK).catch((error) => Promise.reject(wrap(error)))),
      );
      expect(await request('/')).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
      expect(logger.problems()).toEqual([]);
    });

    test('finishes what is left running after the answer', async () => {
      const [backend, answered] = [create(), gate()];
      let audit;
      const record = async ({ signal }) => {
        await answered.opened.then(() => sleep(450));
        return signal.aborted;
      };
      const handler = () => {
        audit = backend.call(record).then((wasAborted) => wasAborted || backend.call(() => 'recorded'));
        audit.catch(() => {});
        return OK;
      };
      const { request } = await host(appOf(handler, 400));
      const { status } = await request('/');
      answered.open();
      expect([status, await audit]).toEqual([200, 'recorded']);
    });
  });
});

describe('@Retryable and @ConcurrencyLimit, above and below a route and on its class,', () => {
  function controllerWith(Controller, Get) {
    let calls = 0;
    const everyOther = () => (++calls % 2 === 1 ? Promise.reject(new Error('busy')) : OK);
    @Retryable({ delay: 1 })
    @Controller('/rates')
    class Rates {
      @ConcurrencyLimit(1)
      @Get('/above')
      async above() {
        return everyOther();
      }

      @Get('/below')
      @Retryable({ delay: 2 })
      async below() {
        return everyOther();
      }
    }
    return Rates;
  }

  async function check({ request }) {
    expect([(await request('/rates/above')).body, (await request('/rates/below')).body]).toEqual([OK, OK]);
  }

  test('work in a Koa application', async () =>
    check(await start({ controllers: [controllerWith(RestController, GetMapping)] })));

  test('work in a NestJS application', async () => {
    @Module({ controllers: [controllerWith(NestController, NestGet)] })
    class App {}
    const app = await NestFactory.create(App, { logger: false });
    cleanUps.push(() => app.close());
    await check(clientFor(await app.listen(0, '127.0.0.1')));
  });
});
