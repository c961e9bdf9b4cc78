import { PooledTaskExecutor } from '@deferral/core';
import { executorContract } from './executor-contract';
import { overloadContract } from './overload-contract';

describe('PooledTaskExecutor', () => {
  describe('as an executor', () => executorContract(({ errorClasses, ...options }) => new PooledTaskExecutor(options)));
  describe('under load', () => overloadContract((options) => new PooledTaskExecutor(options)));
});
