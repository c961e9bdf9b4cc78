export { RedisBroadcaster, type RedisBroadcasterOptions } from './broadcast/redis-broadcaster';
export type { RedisConnectionOptions } from './connection/connection-options';
export { RedisOperations, type RedisOperationsOptions } from './operation/redis-operations';
export { RedisDeferredResultRegistry, type RedisRegistryOptions } from './registry/redis-registry';
export { RemoteExecutor, type RemoteExecutorOptions } from './remote/remote-executor';
export { RemoteWorker } from './remote/remote-worker';
export type { RemoteWorkerOptions } from './remote/worker-options';
export { RedisScheduleLocks, type RedisScheduleLocksOptions } from './schedule/redis-schedule-locks';
