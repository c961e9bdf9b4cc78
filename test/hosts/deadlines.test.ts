import { DeferredResult, fetchWithin } from '@deferral/core';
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
});
