import { AsyncResource } from 'node:async_hooks';
import { Thread } from './thread';
import type { ThreadExecutorOptions } from './thread-options';

const TRIM_INTERVAL = 1000;

export interface SupplyHost {
  /** How many threads are worth keeping. */
  poolSize(): number;
  onIdleCrash(error: unknown): void;
}

/** Keeps a thread for each of the pool's slots. Threads start on demand, and retire when their slots do. */
export class ThreadSupply {
  private readonly all = new Set<Thread>();
  /** The longest idle first. */
  private idle: Thread[] = [];
  /** Threads and the timer live in this context, so that they keep no request alive. */
  private readonly scope = new AsyncResource('DeferralThreads');
  private trimmer: NodeJS.Timeout | undefined;

  constructor(
    private readonly options: ThreadExecutorOptions,
    private readonly host: SupplyHost,
  ) {}

  take(): Thread {
    let thread = this.idle.pop();
    while (thread && !thread.isAlive) thread = this.idle.pop();
    return thread ?? this.scope.runInAsyncScope(() => this.create());
  }

  giveBack(thread: Thread): void {
    if (thread.isAlive) this.idle.push(thread);
  }

  async terminateAll(): Promise<void> {
    await Promise.all([...this.all].map((thread) => thread.terminate()));
  }

  private create(): Thread {
    const thread = new Thread(this.options, this.host.onIdleCrash);
    this.all.add(thread);
    this.trimmer ??= setInterval(() => this.trim(), TRIM_INTERVAL).unref();
    thread.exited.then(() => this.remove(thread));
    return thread;
  }

  private remove(thread: Thread): void {
    this.all.delete(thread);
    this.idle = this.idle.filter((each) => each !== thread);
    if (this.all.size > 0) return;
    clearInterval(this.trimmer);
    this.trimmer = undefined;
  }

  private trim(): void {
    const spare = [...this.all].filter((thread) => thread.isAlive).length - this.host.poolSize();
    for (const thread of this.idle.splice(0, spare)) thread.terminate();
  }
}
