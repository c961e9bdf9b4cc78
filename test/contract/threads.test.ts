import { ThreadExecutor } from '@deferral/threads';
import { executorContract, portableExecutorContract } from './executor-contract';
import { overloadContract } from './overload-contract';

const create = (options) => new ThreadExecutor({ gracePeriod: 10_000, ...options });

describe('ThreadExecutor', () => {
  describe('as an executor', () => executorContract(create));
  describe('as a portable executor', () => portableExecutorContract(create));
  describe('under load', () => overloadContract(create));
});
