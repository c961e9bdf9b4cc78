import { RemoteExecutor } from '@deferral/redis';
import { describeWithRedis, startProcess, startRedis } from '#test/redis';
import { executorContract, portableExecutorContract } from './executor-contract';
import { overloadContract } from './overload-contract';

describeWithRedis('RemoteExecutor', () => {
  let redis;
  let worker;
  const create = (options) => new RemoteExecutor({ connection: redis.url, queue: 'contract', ...options });

  beforeAll(async () => {
    redis = await startRedis();
    worker = await startProcess(require.resolve('./fixtures/worker'), { connection: redis.url, queue: 'contract' });
  });
  afterAll(() => Promise.all([worker?.kill(), redis.destroy()]));

  describe('as an executor', () => executorContract(create));
  describe('as a portable executor', () => portableExecutorContract(create));
  describe('under load', () => overloadContract(create));
});
