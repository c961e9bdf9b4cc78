export { type GuardedPool, type GuardPoolOptions, guardPool } from './guard-pool';
