import { existsSync, readFileSync } from 'node:fs';
import { DeferredResult, WebAsyncTask } from '@deferral/core';
import { Configuration, ExceptionHandler, GetMapping, ResponseStatus, RestController } from '@deferral/koa';
import { eventually, sleep, start } from '#test/http';
import { describeWithShared, sharedPath } from '#test/prerequisites';
import { HOSTS } from './hosts';

const file = sharedPath('spring/traces.tsv');
const rows = (existsSync(file) ? readFileSync(file, 'utf8') : 'header\nunavailable')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split('\t'));

class ScenarioError extends Error {}

function interceptor(name, log, answer) {
  const hook = (hookName, action) => (request, task) => {
    log(`${name}.${hookName}`);
    return request.getParameter('do') === `${name}.${hookName}` ? action(task) : undefined;
  };
  const fail = () => {
    throw new ScenarioError('pre');
  };
  return {
    beforeConcurrentHandling: hook('beforeConcurrentHandling', fail),
    preProcess: hook('preProcess', fail),
    postProcess: hook('postProcess', fail),
    handleTimeout: hook('handleTimeout', (task) => answer(task, `from ${name}`)),
    afterCompletion: hook('afterCompletion', fail),
  };
}

/** Only the scenarios that are about the default timeout get one that a slow machine could reach. */
const timeoutFor = (path) => (/\/(slow|never|no-timeout)\b/.test(path) ? 300 : 600_000);

const configure = (configurer, log, path) =>
  configurer
    .setDefaultTimeout(timeoutFor(path))
    .registerCallableInterceptors(...['A', 'B'].map((name) => interceptor(name, log, (_, value) => value)))
    .registerDeferredResultInterceptors(
      ...['A', 'B'].map((name) => interceptor(name, log, (result, value) => result.setResult(value))),
    );

function scenarios(log) {
  const callable = (wait) => () => {
    log('call');
    // The slow one outlasts the test, as its `postProcess` is left out of the traces.
    return wait === 'slow' ? new Promise(() => {}) : sleep(wait).then(() => 'done');
  };
  const deferred = (options, script) => {
    const result = new DeferredResult(options).onCompletion(() => log('onCompletion'));
    script(result);
    return result;
  };
  return {
    '/callable/ok': () => callable(20),
    '/callable/slow': () => callable('slow'),
    '/callable/throws': () => () => {
      log('call');
      throw new ScenarioError('boom');
    },
    '/task/fallback': () =>
      new WebAsyncTask(callable('slow'), { timeout: 300 })
        .onTimeout(() => {
          log('onTimeout');
          return 'fallback';
        })
        .onCompletion(() => log('onCompletion')),
    '/deferred/ok': () =>
      deferred({}, (result) =>
        sleep(30).then(() => {
          result.setResult('first');
          result.setResult('second');
        }),
      ),
    '/deferred/preset': () => deferred({}, (result) => result.setResult('early')),
    '/deferred/error': () =>
      deferred({}, (result) => sleep(30).then(() => result.setErrorResult(new ScenarioError('boom')))),
    '/deferred/never': () =>
      deferred({}, (result) => {
        result.onTimeout(() => log('onTimeout'));
        result.onCompletion(() => sleep(200).then(() => log(`late=${result.setResult('late')}`)));
      }),
    '/deferred/timeout-result': () =>
      deferred({ timeout: 100, timeoutResult: 'default' }, (result) => result.onTimeout(() => log('onTimeout'))),
    '/deferred/no-timeout': () =>
      deferred({ timeout: 0 }, (result) => sleep(400).then(() => result.setResult('patient'))),
  };
}

const servers = {
  "Koa's controllers"(log, asked) {
    @Configuration()
    class Config {
      configureAsyncSupport(configurer) {
        configure(configurer, log, asked);
      }
    }
    @RestController()
    class Scenarios {
      @ExceptionHandler(ScenarioError)
      @ResponseStatus(409)
      conflict(error) {
        return error.message;
      }
    }
    for (const [path, value] of Object.entries(scenarios(log))) {
      Scenarios.prototype[path] = value;
      GetMapping(path)(Scenarios.prototype, path, { value });
    }
    return start({ controllers: [Scenarios], configurations: [Config] });
  },
};
for (const [name, host] of HOSTS) {
  servers[name] = (log, asked) =>
    host({
      routes: scenarios(log),
      configure: (configurer) => configure(configurer, log, asked),
      onError: (error) => (error instanceof ScenarioError ? { status: 409, body: error.message } : undefined),
    });
}

describeWithShared('spring')("Spring's recorded traces", () => {
  describe.each(Object.keys(servers))('through %s', (style) => {
    test.each(rows)('%s', async (path, status, body, expected) => {
      const events = [];
      const { request } = await servers[style]((event) => events.push(event), path);
      const response = await request(path);
      expect(response.status).toBe(Number(status));
      if (body !== '*') expect(response.body).toBe(body);
      await eventually(() => expect(events.join(' ')).toBe(expected));
    });
  });
});
