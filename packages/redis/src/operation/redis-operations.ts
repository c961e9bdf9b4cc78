import { Operations, type OperationsOptions, optionRules as rules } from '@deferral/core';
import {
  CONNECTION_RULES,
  DURATION,
  type RedisConnectionOptions,
  resolveQueueConnection,
} from '../connection/connection-options';
import { RedisStore } from './redis-store';

export interface RedisOperationsOptions extends OperationsOptions, RedisConnectionOptions {
  /** Whether this process runs the operations that it defines. If not, it only accepts them. Default: true. */
  readonly work?: boolean | undefined;
  /**
   * Milliseconds for which a silent worker keeps an operation, before it is given to another. A function that blocks
   * the event loop for a quarter of this may run twice. Default: 5,000.
   */
  readonly lockDuration?: number | undefined;
  /** How often an operation runs again after losing its worker, before it fails with a WorkerLostError. Default: 5. */
  readonly maxRestarts?: number | undefined;
}

const RULES = { ...CONNECTION_RULES, work: rules.boolean, lockDuration: DURATION, maxRestarts: rules.integer(0) };

/** Operations that all processes on one Redis share, and that outlive each of them. Each runs at least once. */
export class RedisOperations extends Operations {
  constructor(options: RedisOperationsOptions) {
    super(options, RULES, (settings) => {
      const { work: runsWork = true, lockDuration = 5000, maxRestarts = 5 } = options;
      const connection = resolveQueueConnection('RedisOperations', options);
      return new RedisStore(connection, { ...settings, runsWork, lockDuration, maxRestarts });
    });
  }
}
