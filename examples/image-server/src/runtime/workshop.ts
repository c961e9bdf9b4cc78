import { DeferralError, type SubmitOptions, type TaskContext, type TaskExecutor } from '@deferral/core';
import { inject, injectable } from 'tsyringe';
import { returnFreeMemory } from './c-library';
import { collectGarbage } from './collect-garbage';
import { LARGE, Priority, RESIZES } from './executors';
import { MemoryBudget, type Reservation } from './memory-budget';

/** Work that is expected to take longer, in milliseconds, is large. */
const SMALL_TIME = 200;
/** After work that took this many bytes, its Buffers are freed before the next is let in. */
const COLLECT_FROM = 128 * 2 ** 20;

/** What a job is expected to take. */
export interface Cost {
  /** Bytes at the peak. */
  readonly memory: number;
  /** Milliseconds of one core. */
  readonly time: number;
}

/** What a running job can tell the workshop. */
export interface Job {
  readonly task: TaskContext;
  /** Corrects the cost, once the file has been seen. If that takes waiting it throws, and the job starts over later. */
  need(cost: Cost): void;
  /** The same, for this many bytes on top of the cost so far. */
  needMore(bytes: number): void;
  /** Keeps the job's memory, but not its slot, until this has settled. */
  keepMemoryFor(rest: Promise<unknown>): void;
}

interface Order<T> {
  /** What it is admitted with. */
  readonly cost: Cost;
  /** What it was first expected to take. A later attempt has waited for its memory, and so keeps all of it. */
  readonly expected: Cost;
  work(job: Job): Promise<T>;
}

class StartOver extends DeferralError {
  readonly code = 'START_OVER';

  constructor(readonly cost: Cost) {
    super('The job costs more than it was admitted with');
  }
}

/**
 * Runs all decoding and encoding, within the resize slots and the memory budget. Small jobs queue for a slot. Large
 * ones first pass the narrower `large` executor, where they also wait for memory, so they never take every slot.
 */
@injectable()
export class Workshop {
  #running = 0;

  constructor(
    @inject(MemoryBudget) private readonly memory: MemoryBudget,
    @inject(RESIZES) private readonly resizes: TaskExecutor,
    @inject(LARGE) private readonly large: TaskExecutor,
  ) {}

  /** Whether any job is at work, be it a cancelled one. */
  get isBusy(): boolean {
    return this.#running > 0;
  }

  /** The executor in whose queue a job of this cost would wait. */
  queueFor(cost: Cost): TaskExecutor {
    return this.#isLarge(cost) ? this.large : this.resizes;
  }

  /** Rejects with 422 at once if the job can never fit. `work` may be called again after its `need` has thrown. */
  run<T>(cost: Cost, work: (job: Job) => Promise<T>, { timeout, ...options }: SubmitOptions): Promise<T> {
    if (timeout) options.deadline = Math.min(options.deadline ?? Infinity, Date.now() + timeout);
    return this.#attempt({ cost, expected: cost, work }, options);
  }

  async #attempt<T>(order: Order<T>, options: SubmitOptions): Promise<T> {
    this.memory.check(order.cost.memory);
    try {
      return await (this.#isLarge(order.cost) ? this.#runLarge(order, options) : this.#runSmall(order, options));
    } catch (error) {
      if (!(error instanceof StartOver)) throw error;
      return this.#attempt({ ...order, cost: error.cost }, options);
    }
  }

  #isLarge({ memory, time }: Cost): boolean {
    return time > SMALL_TIME || memory > this.memory.smallLimit;
  }

  #runSmall<T>(order: Order<T>, options: SubmitOptions): Promise<T> {
    return this.resizes.submit(async (task) => {
      const reservation = await this.memory.reserve('small', order.cost.memory, task.signal);
      return this.#perform(order, task, reservation, (actual) => !this.#isLarge(actual));
    }, options);
  }

  #runLarge<T>(order: Order<T>, options: SubmitOptions): Promise<T> {
    return this.large.submit(async ({ signal, deadline }) => {
      const reservation = await this.memory.reserve('large', order.cost.memory, signal);
      let running: Promise<T> | undefined;
      const start = (task: TaskContext): Promise<T> => {
        running = this.#perform(order, task, reservation, () => true);
        return running;
      };
      try {
        const priority = (options.priority ?? 0) + Priority.holdingMemory;
        return await this.resizes.submit(start, { ...options, signal, deadline, priority });
      } finally {
        // A codec cannot be stopped, so a cancelled job keeps its place among the large ones until it ends.
        if (running) await running.catch(() => {});
        else reservation.release();
      }
    }, options);
  }

  async #perform<T>(
    { cost: admitted, expected, work }: Order<T>,
    task: TaskContext,
    reservation: Reservation,
    mayStay: (cost: Cost) => boolean,
  ): Promise<T> {
    let rest: Promise<unknown> | undefined;
    const least = admitted === expected ? 0 : admitted.memory;
    let known = expected;
    const need = (cost: Cost): void => {
      known = cost;
      if (!mayStay(cost) || !reservation.resize(Math.max(least, cost.memory))) throw new StartOver(cost);
    };
    const needMore = (bytes: number): void => need({ ...known, memory: known.memory + bytes });
    const keepMemoryFor = (promise: Promise<unknown>): void => {
      rest = promise.catch(() => {});
    };
    this.#running++;
    try {
      return await work({ task, need, needMore, keepMemoryFor });
    } finally {
      this.#running--;
      // A turn later, the result has reached whoever counts it from then on.
      void Promise.resolve(rest).then(() => setImmediate(giveBack, reservation));
    }
  }
}

async function giveBack(reservation: Reservation): Promise<void> {
  if (reservation.bytes >= COLLECT_FROM) {
    collectGarbage();
    await returnFreeMemory();
  }
  reservation.release();
}
