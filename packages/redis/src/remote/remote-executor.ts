import {
  checkValue,
  type PortableDispatch,
  PortableExecutor,
  type PortableExecutorOptions,
  type PortableOutcome,
  optionRules as rules,
  type TaskContext,
} from '@deferral/core';
import {
  CONNECTION_RULES,
  KEY_NAME,
  type RedisConnectionOptions,
  resolveQueueConnection,
} from '../connection/connection-options';
import { JobClient } from './job-client';
import { decode, encode, type JobInput } from './job-format';

export interface RemoteExecutorOptions extends PortableExecutorOptions, RedisConnectionOptions {
  /** The queue that its workers serve. */
  readonly queue: string;
  /** Unfinished jobs of all the queue's callers together; beyond it a task is rejected. Default: 10,000. */
  readonly maxBacklog?: number | undefined;
  /** The size of a task's arguments, and of its result; beyond it the task fails. Default: 1 MiB. */
  readonly maxPayloadBytes?: number | undefined;
}

const OWNER = 'RemoteExecutor';
const RULES = { ...CONNECTION_RULES, queue: KEY_NAME, maxBacklog: rules.integer(1), maxPayloadBytes: rules.integer(1) };

/**
 * Runs portable tasks in RemoteWorker processes, through BullMQ. A slot is one job of this process in Redis, waiting or
 * running. Delivery is at least once: a job whose worker dies runs again, so its function must be safe to repeat.
 */
export class RemoteExecutor extends PortableExecutor {
  readonly #client: JobClient;
  readonly #maxPayloadBytes: number;

  constructor(options: RemoteExecutorOptions) {
    super(options, RULES);
    const { queue, maxBacklog = 10_000, maxPayloadBytes = 1024 * 1024 } = options;
    checkValue(OWNER, 'queue', queue, KEY_NAME);
    this.#maxPayloadBytes = maxPayloadBytes;
    this.#client = new JobClient(resolveQueueConnection(OWNER, options), queue, maxBacklog, () => this.currentLogger);
  }

  /** Tells the workers to abort, but does not wait for them. */
  override shutdownNow(): void {
    super.shutdownNow();
    this.#client.abandon();
  }

  protected async dispatch(call: PortableDispatch, task: TaskContext): Promise<PortableOutcome> {
    const { name, args, context, priority } = call;
    const { signal, deadline, name: slot, tenant } = task;
    const maxPayloadBytes = this.#maxPayloadBytes;
    const input = encode(
      { args, context } satisfies JobInput,
      `The arguments or context of "${name}"`,
      maxPayloadBytes,
    );
    return decode(await this.#client.call({ name, priority, input, maxPayloadBytes, signal, deadline, slot, tenant }));
  }

  protected release(): Promise<void> {
    return this.#client.close();
  }
}
