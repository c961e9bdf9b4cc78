import {
  checkValue,
  type PortableDispatch,
  PortableExecutor,
  type PortableOutcome,
  optionRules as rules,
  type TaskContext,
  TaskRejectedError,
} from '@deferral/core';
import type { Thread } from './thread';
import { sizesOf, THREAD_RULES, type ThreadExecutorOptions } from './thread-options';
import { ThreadSupply } from './thread-supply';

/**
 * Runs portable tasks in parallel, on a worker thread for each slot. Work waits in the pool's queue until a thread is
 * free. Idle threads do not keep the process alive.
 */
export class ThreadExecutor extends PortableExecutor {
  readonly #options: ThreadExecutorOptions;
  readonly #supply: ThreadSupply;
  /** For each thread that has been set up, the modules that it has loaded. */
  readonly #modules = new WeakMap<Thread, Set<string | undefined>>();
  readonly #starting = new Set<Thread>();

  constructor(options: ThreadExecutorOptions = {}) {
    checkValue('ThreadExecutor', 'options', options, rules.object);
    super({ ...options, ...sizesOf(options) }, THREAD_RULES);
    this.#options = options;
    this.#supply = new ThreadSupply(options, {
      poolSize: () => this.stats().poolSize,
      onIdleCrash: (err) => this.currentLogger.error({ err, executor: this.name }, 'A thread crashed between tasks'),
    });
  }

  override shutdownNow(): void {
    super.shutdownNow();
    for (const thread of this.#starting) thread.terminate(new TaskRejectedError('shutdown'));
  }

  protected async dispatch(call: PortableDispatch, task: TaskContext): Promise<PortableOutcome> {
    const thread = this.#supply.take();
    try {
      const failure = !this.#modules.get(thread)?.has(call.module) && (await this.#prepare(thread, call, task.name));
      return failure || (await this.#run(thread, call, task));
    } finally {
      this.#supply.giveBack(thread);
    }
  }

  protected release(): Promise<void> {
    return this.#supply.terminateAll();
  }

  /** A cancellation does not interrupt this, or tasks with short timeouts would never let a thread get ready. */
  async #prepare(thread: Thread, { module, name }: PortableDispatch, slot: string): Promise<PortableOutcome | false> {
    const { startupTimeout = 30_000 } = this.#options;
    const giveUp = (): unknown => thread.terminate(new Error(`It was not ready after ${startupTimeout} ms`));
    const timer = startupTimeout > 0 ? setTimeout(giveUp, startupTimeout) : undefined;
    this.#starting.add(thread);
    try {
      let outcome = this.#modules.has(thread) ? undefined : await this.#start(thread, slot);
      if (outcome?.type !== 'error') outcome = await thread.load({ module, name });
      if (outcome.type === 'error') return outcome;
      this.#modules.get(thread)?.add(module);
      return false;
    } finally {
      if (!this.#modules.has(thread)) await thread.terminate();
      this.#starting.delete(thread);
      clearTimeout(timer);
    }
  }

  async #start(thread: Thread, slot: string): Promise<PortableOutcome> {
    const { setup } = this.#options;
    let outcome = await thread.connect();
    if (setup && outcome.type !== 'error')
      outcome = await thread.run({ ...setup.portableCall, context: [], deadline: undefined, slot, isSetup: true });
    if (outcome.type !== 'error') this.#modules.set(thread, new Set());
    return outcome;
  }

  async #run(thread: Thread, call: PortableDispatch, task: TaskContext): Promise<PortableOutcome> {
    const { module, name, args, context, priority, cancellation } = call;
    const { deadline, name: slot, tenant } = task;
    cancellation.throwIfCancelled();
    let timer: NodeJS.Timeout | undefined;
    cancellation.onCancel = (reason) => {
      thread.cancel(reason);
      timer = setTimeout(() => this.#terminate(thread, call), this.#options.gracePeriod ?? 1000);
    };
    try {
      return await thread.run({ module, name, args, context, deadline, slot, priority, tenant });
    } finally {
      cancellation.onCancel = undefined;
      clearTimeout(timer);
    }
  }

  #terminate(thread: Thread, { name }: PortableDispatch): void {
    const fields = { executor: this.name, function: name };
    this.currentLogger.warn(fields, 'A cancelled task did not end within gracePeriod, so its thread is terminated');
    thread.terminate();
  }
}
