import { executorOptionsFrom, executorOptionsFromEnv } from '@deferral/core';

const expected = { corePoolSize: 2, maxPoolSize: 4, queueCapacity: 50, keepAliveSeconds: 3, threadNamePrefix: 'mail-' };

test.each([
  [{ 'core-size': 2, 'max-size': '4', 'queue-capacity': ' 50 ', 'keep-alive': '3s', 'thread-name-prefix': 'mail-' }],
  [{ coreSize: 2, maxSize: 4, queueCapacity: 50, keepAlive: 3000, threadNamePrefix: 'mail-' }],
  [
    {
      pool: { 'core-size': 2, 'max-size': 4, 'queue-capacity': 50, 'keep-alive': 'PT3S' },
      'thread-name-prefix': 'mail-',
    },
  ],
  [expected],
])('reads %j', (properties) => {
  expect(executorOptionsFrom(properties)).toEqual(expected);
});

test('reads the variables under a prefix, and no others', () => {
  const env = {
    SPRING_TASK_EXECUTION_POOL_CORESIZE: '2\r',
    SPRING_TASK_EXECUTION_SHUTDOWN_AWAIT_TERMINATION: 'TRUE',
    SPRING_TASK_EXECUTION_SHUTDOWN_AWAIT_TERMINATION_PERIOD: '1m',
    SPRING_TASK_EXECUTIONER: 'ignored',
  };
  expect(executorOptionsFromEnv('SPRING_TASK_EXECUTION', env)).toEqual({
    corePoolSize: 2,
    waitForTasksToCompleteOnShutdown: true,
    awaitTerminationSeconds: 60,
  });
});

test.each([
  ['MAIL_EXECUTOR', 'mail_executor_core_size'],
  ['MAIL_EXECUTOR', '\uFEFFMAIL_EXECUTOR_CORE_SIZE'],
  ['MAIL_EXECUTOR_', 'mail.executor.pool.core-size'],
  ['MAIL_EXECUTOR', 'mailExecutorCoreSize'],
  ['mail.executor', 'MAIL_EXECUTOR_CORE_SIZE'],
  ['mail-executor', 'MAILEXECUTOR_CORESIZE'],
  ['mailExecutor', ' Mail_Executor__Core_Size '],
])('the prefix %j finds %j, and a misspelling of it is refused', (prefix, name) => {
  expect(executorOptionsFromEnv(prefix, { [name]: '4' })).toEqual({ corePoolSize: 4 });
  expect(() => executorOptionsFromEnv(prefix, { [`${name}s`]: '4' })).toThrow('unknown key');
});

test('two spellings of a variable must agree', () => {
  expect(executorOptionsFromEnv('A', { A_CORE_SIZE: '4', a_core_size: '4' })).toEqual({ corePoolSize: 4 });
  expect(() => executorOptionsFromEnv('A', { A_CORE_SIZE: '4', a_core_size: '5' })).toThrow('both set corePoolSize');
});

test.each([
  [{ 'core-sise': 2 }, 'unknown key "core-sise"'],
  [{ pool: { size: 2 } }, 'unknown key "pool.size"'],
  [{ 'queue-capacity': '1,000' }, "queue-capacity must be a whole number in plain digits, but was '1,000'"],
  [{ 'queue-capacity': '1.000' }, 'queue-capacity must be a whole number'],
  [{ 'queue-capacity': '' }, 'queue-capacity must be a whole number'],
  [{ 'max-size': 0 }, 'max-size must be an integer of at least 1'],
  [{ 'keep-alive': '3 fortnights' }, 'keep-alive must be a duration'],
  [{ 'core-size': 1, corePoolSize: 2 }, '"core-size" and "corePoolSize" both set corePoolSize'],
])('refuses %j', (properties, message) => {
  expect(() => executorOptionsFrom(properties)).toThrow(message);
});
