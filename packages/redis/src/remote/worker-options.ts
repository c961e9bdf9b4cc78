import { optionRules as rules } from '@deferral/core';
import { CONNECTION_RULES, DURATION, KEY_NAME, type RedisConnectionOptions } from '../connection/connection-options';

export interface RemoteWorkerOptions extends RedisConnectionOptions {
  /** The queue that its executors submit to. */
  readonly queue: string;
  /** The portable functions by name, such as a module. A job can call nothing else. */
  readonly functions: object;
  /** Jobs that run at once. Default: 10. */
  readonly concurrency?: number | undefined;
  /**
   * Milliseconds for which a silent worker keeps a job, before it is given to another. A function that blocks the event
   * loop for a quarter of this may run twice. Default: 5,000.
   */
  readonly lockDuration?: number | undefined;
  /** How often a job runs again after losing its worker, before it fails with a WorkerLostError. Default: 2. */
  readonly maxRestarts?: number | undefined;
}

export const WORKER_RULES = {
  ...CONNECTION_RULES,
  queue: KEY_NAME,
  functions: rules.object,
  concurrency: rules.integer(1),
  lockDuration: DURATION,
  maxRestarts: rules.integer(0),
};
