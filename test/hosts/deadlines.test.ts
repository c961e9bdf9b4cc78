import { once } from 'node:events';
import { DeferredResult, deadlineHeaders, fetchWithin, onDiagnostics, StreamingResponseBody } from '@deferral/core';
import { cleanUps, eventually, sleep } from '#test/http';
import { HOSTS } from './hosts';

const configure = (configurer) => configurer.acceptCallerDeadlines();
const budget = (value) => ({ headers: { 'grpc-timeout': value } });

describe.each(HOSTS)('%s', (_name, host) => {
  test("a caller's budget ends a request, starts no work when spent, and reaches the next service", async () => {
    const wait = jest.fn(() => new DeferredResult({ timeout: 0 }));
    const routes = {
      '/wait': wait,
      '/left': ({ deadline }) => ({ left: deadline - Date.now() }),
      '/relay': () => (task) => fetchWithin(task, `${url}/left`),
    };
    const { request, url, logger } = await host({ routes, configure });

    expect([(await request('/wait', budget('0m'))).status, wait.mock.calls.length]).toEqual([503, 0]);
    expect((await request('/wait', budget('100m'))).body.code).toBe('ASYNC_REQUEST_TIMEOUT');
    expect((await request('/relay', budget('5S'))).body.left).toBeLessThan(5010);
    expect(logger.problems()).toEqual([]);
  });

  describe('an asyncHandler behind overloadProtection', () => {
    const left = (task) => ({ left: Number(deadlineHeaders(task)['connect-timeout-ms']) });
    /** Long enough that no delay of the machine's can be taken for another of them. */
    const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
    const upTo = (time) => ({ asymmetricMatch: (value) => value > time / 2 && value <= time + 1 });

    test('tells the next service the earlier of the two deadlines', async () => {
      const routes = {
        '/request': [left, { timeout: DAY }],
        '/task': [() => left, { timeout: 0 }],
        '/shorter': [() => left, { timeout: MINUTE }],
        '/relay': [() => (task) => fetchWithin(task, `${url}/told`), { timeout: DAY }],
      };
      const plain = { '/told': ({ req }) => ({ left: Number(req.headers['connect-timeout-ms']) }) };
      const protection = { timeout: HOUR, acceptCallerDeadlines: true };
      const { request, url } = await host({ routes, plain, protection });
      const leftAt = async (path, init?) => (await request(path, init)).body.left;
      for (const path of ['/request', '/task', '/relay'])
        expect([path, await leftAt(path)]).toEqual([path, upTo(HOUR)]);
      expect([await leftAt('/shorter'), await leftAt('/task', budget('1M'))]).toEqual([upTo(MINUTE), upTo(MINUTE)]);
    });

    test('times out with the gate, and is told and reported so', async () => {
      const outcomes = [];
      cleanUps.push(onDiagnostics('deferral:request:end', ({ outcome, status }) => outcomes.push([outcome, status])));
      let signal: AbortSignal;
      const callable = (task) => {
        signal = task.signal;
        return once(signal, 'abort');
      };
      const { request, logger } = await host({ routes: { '/it': () => callable }, protection: { timeout: 500 } });
      expect((await request('/it')).body.code).toBe('ASYNC_REQUEST_TIMEOUT');
      await eventually(() => expect(outcomes).toEqual([['timeout', 503]]));
      expect([signal.reason.code, logger.problems()]).toEqual(['ASYNC_REQUEST_TIMEOUT', []]);
    });

    test("gives a stream its route's own time, since the gate's ends when the response begins", async () => {
      const write = async (output, task) => {
        output.write(' ');
        await sleep(600);
        output.write(String(left(task).left));
      };
      const routes = { '/it': [() => new StreamingResponseBody(write), { timeout: HOUR }] };
      const { request } = await host({ routes, protection: { timeout: 500 } });
      expect(Number((await request('/it')).body)).toEqual(upTo(HOUR));
    });
  });
});
