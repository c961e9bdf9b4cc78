import { randomUUID } from 'node:crypto';
import { InMemoryOperations } from '@deferral/core';
import { RedisOperations } from '@deferral/redis';
import { describeWithRedis, startRedis } from '#test/redis';
import { operationWireContract } from './operation-wire-contract';
import { operationsContract } from './operations-contract';

function contracts(create) {
  describe('from code', () => operationsContract(create));
  describe('on the wire', () => operationWireContract(create));
}

describe('InMemoryOperations', () => contracts((options) => new InMemoryOperations(options)));

describeWithRedis('RedisOperations', () => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.destroy());

  contracts((options) => new RedisOperations({ connection: redis.url, prefix: randomUUID(), ...options }));
});
