import { PooledTaskExecutor } from '@deferral/core';
import { executorContract } from './executor-contract';

describe('PooledTaskExecutor', () => {
  executorContract(({ errorClasses, ...options }) => new PooledTaskExecutor(options));
});
