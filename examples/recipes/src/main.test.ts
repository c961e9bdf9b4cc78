import { sleep } from '#test/http';
import { startRecipes, startScript } from '../test/processes';

test('SIGTERM answers what was admitted, ends polls and streams, and lets the process exit', async () => {
  const recipes = await startRecipes();
  const stream = await fetch(`${recipes.url}/events`);
  const responses = [
    recipes.request('/orders/1/wait'),
    ...[1, 2, 3, 4].map((age) => recipes.post('/deferred/result', { name: 'n', age })),
    recipes.request('/email/callableReq'),
  ];
  await recipes.request('/app/email/asyncCall');
  await sleep(300);

  expect(await recipes.stop()).toEqual({ code: 0, stderr: '' });
  expect((await Promise.all(responses)).map(({ status }) => status)).toEqual([204, 200, 200, 200, 200, 200]);
  await expect(stream.text()).resolves.toMatch(/\n\n$/);
  expect(recipes.logged('The email was delivered')).toHaveLength(1);
  expect(recipes.problems()).toEqual([]);
});

test('it listens on loopback by default, and exits if its port is taken', async () => {
  const first = await startRecipes({ HOST: '' });
  expect(first.host).toBe('127.0.0.1');
  const second = startScript('main.js', { PORT: String(first.port) });
  expect((await second.exited).code).toBe(1);
  expect(second.problems()).toMatchObject([{ err: { code: 'EADDRINUSE' } }]);
});

test.each([
  [{ PORT: 'http' }, 'PORT must be a whole number, but was "http"'],
  [{ PORT: '0', MAIL_EXECUTOR_CORE: '2' }, 'unknown key "MAIL_EXECUTOR_CORE"'],
  [{ PORT: '0', REDIS_URL: 'localhost' }, 'connection must be a redis:// URL'],
  [{ PORT: '0', MODEL_URL: 'localhost:8080' }, 'MODEL_URL must be an http or https URL'],
  [{ PORT: '0', DATABASE_URL: 'localhost' }, 'DATABASE_URL must be a postgres:// URL'],
])('%j stops start-up with its cause', async (env, message) => {
  const recipes = startScript('main.js', env);
  expect((await recipes.exited).code).toBe(1);
  expect(recipes.logged('Start-up failed')[0].err.message).toContain(message);
});

test('the worker says that it needs Redis', async () => {
  expect(await startScript('worker.js').exited).toEqual({ code: 1, stderr: expect.stringContaining('Set REDIS_URL') });
});
