import { startTracking } from '../context/ambient';
import { PooledTaskExecutor } from '../executor/pooled-task-executor';
import type { TaskContext } from '../executor/task-executor';
import type { Outcome } from '../executor/task-owner';
import { IllegalStateError } from '../failure/errors';
import { fetchWithin, optionsOf } from '../http/deadline/fetch-within';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { BACKEND_RULES, type BackendOptions, type BackendStats } from './backend-options';
import { channels } from './call/backend-events';
import { Call } from './call/call';
import { Caller, type CallTerms, readTerms, SIGNAL } from './call/caller';
import { Pace } from './call/pace';
import { inSlot, type SlotWork } from './call/submission';
import { copyOf, FetchCall, isFailure, isRepeatable, pauseAskedBy } from './fetch/fetch-call';
import { HeldBody } from './fetch/held-body';
import { CallRunner } from './retry/call-runner';
import { RetryPolicy } from './retry/retry-policy';

const RETRY_DEFAULTS = { delay: 100, multiplier: 2, jitter: 0.5 };
const DEFAULT_MAX_PAUSE = 30_000;
/** An attempt that is aborted keeps its slot for at most this many timeouts, and this long. It may never end. */
const GRACE_TIMEOUTS = 10;
const LONGEST_GRACE = 30_000;
/** What an attempt gives if it got its slot during a pause. */
const PAUSED = Symbol('paused');

type HoldingWork<T> = (task: TaskContext, give: (result: T, outcome?: Outcome) => void) => PromiseLike<unknown>;

/**
 * Guards the calls to one database or service. A call takes the deadline, cancellation, tenant and priority of the
 * request or task that makes it, or those of the `task` that is passed.
 */
export class Backend {
  readonly name: string;
  readonly #executor: PooledTaskExecutor;
  readonly #pace: Pace;
  readonly #runner: CallRunner;
  readonly #maxPause: number;
  readonly #slotOptions: { readonly grace: number };
  readonly #logger: Logger;

  constructor(options: BackendOptions) {
    checkOptions('Backend', options, BACKEND_RULES);
    checkValue('Backend', 'name', options.name, rules.text);
    const { name, concurrency, ratePerSecond = Infinity, timeout, retry, maxQueueWait = 0, tenantWeight } = options;
    this.name = name;
    this.#logger = options.logger ?? consoleLogger;
    this.#slotOptions = { grace: Math.min(GRACE_TIMEOUTS * (timeout || Infinity), LONGEST_GRACE) };
    this.#maxPause = options.maxPause ?? DEFAULT_MAX_PAUSE;
    this.#runner = new CallRunner(
      name,
      retry && new RetryPolicy(`The retry of Backend ${name}`, retry, RETRY_DEFAULTS),
    );

    const queue = { queueCapacity: options.queueCapacity, maxQueueWait, tenantWeight, logger: this.#logger };
    const size = concurrency === undefined ? {} : { adaptive: true, maxPoolSize: concurrency };
    this.#executor = new PooledTaskExecutor({ name, maxRunTime: timeout, ...queue, ...size });
    this.#executor.liftCeiling();
    this.#executor.failFast();
    const createTurnstile = (): PooledTaskExecutor =>
      new PooledTaskExecutor({ name: `${name}:rate`, corePoolSize: 1, ...queue });
    this.#pace = new Pace(1000 / ratePerSecond, maxQueueWait, createTurnstile);
    startTracking();
  }

  /** Runs `work` when the backend can take it. It keeps its slot until it ends, so it should heed its signal. */
  call<T>(work: (task: TaskContext) => T | PromiseLike<T>, task?: CallTerms): Promise<T> {
    try {
      checkValue('Backend.call', 'the work', work, rules.function);
      const caller = Caller.find(readTerms('Backend.call', task));
      return this.#runner.run(new Call(caller, (onStart) => this.#attempt(caller, (own) => work(own), onStart)));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * As `call`, for a result that goes on using the backend, such as a stream or a connection. The caller gets what
   * `work` passes to `give`, and the slot stays taken until `work` ends. After its signal has aborted, nobody gets it.
   */
  async hold<T>(
    work: (task: TaskContext, give: (result: T) => void) => PromiseLike<unknown>,
    task?: CallTerms,
  ): Promise<T> {
    checkValue('Backend.hold', 'the work', work, rules.function);
    const caller = Caller.find(readTerms('Backend.hold', task));
    const holding: HoldingWork<T> = (own, give) => work(own, (result) => give(result));
    return this.#runner.run(new Call(caller, (onStart) => this.#attemptHolding(caller, holding, onStart)));
  }

  /** The global `fetch`, with the deadline in its headers. It keeps its slot until the response's body has ended. */
  async fetch(input: string | URL | Request, init?: RequestInit, task?: CallTerms): Promise<Response> {
    const caller = Caller.find(readTerms('Backend.fetch', task));
    const request = input instanceof Request ? input : undefined;
    const options = optionsOf(request, init);
    if (options.signal) {
      checkValue('Backend.fetch', 'signal', options.signal, SIGNAL);
      caller.follow(options.signal);
    }
    // Headers may be given as an iterator, which a second attempt would find empty.
    options.headers = new Headers(options.headers);
    if (options.body) options.body = copyOf(options.body);
    const target = input instanceof URL ? input.href : input;

    const send: HoldingWork<Response> = async (own, give) => {
      const response = await fetchWithin(own, target, options);
      this.#pauseFor(response);
      const body = response.body ? new HeldBody(response.body) : undefined;
      call.body = body;
      give(body?.relay(response) ?? response, isFailure(response) ? 'failed' : 'served');
      await body?.ended;
    };
    const call = new FetchCall(caller, (onStart) => this.#attemptHolding(caller, send, onStart));
    call.isRepeatable = isRepeatable(request, options);
    call.longestPause = Math.max(this.#maxPause, DEFAULT_MAX_PAUSE);
    return this.#runner.run(call);
  }

  stats(): BackendStats {
    const { activeCount, queueSize, maxPoolSize, kinds } = this.#executor.stats();
    return {
      limit: Math.min(maxPoolSize, kinds?.[0]?.limit ?? Infinity),
      active: activeCount,
      queued: Math.max(queueSize, this.#pace.waitingCount),
      pausedFor: Math.ceil(this.#pace.pauseLeft),
      ...this.#runner.counts,
    };
  }

  #attempt<T>(caller: Caller, work: SlotWork<T>, onStart: () => void): Promise<T> {
    const pace = this.#pace;
    let hasStarted = false;
    const enter = (onTurnTaken?: () => void): Promise<T | typeof PAUSED> => {
      const start: SlotWork<T | typeof PAUSED> = (context, task) => {
        if (pace.pauseLeft > 0) {
          task.disregard();
          task.settle('failed');
          return PAUSED;
        }
        hasStarted = true;
        onTurnTaken?.();
        onStart();
        return work(context, task);
      };
      return inSlot(this.#executor, caller, start, this.#slotOptions);
    };
    const result = pace.isFree ? enter() : pace.pass(caller, enter);
    if (hasStarted) return result as Promise<T>;
    return result.then((value) => (value === PAUSED ? this.#attempt(caller, work, onStart) : value));
  }

  #attemptHolding<T>(caller: Caller, work: HoldingWork<T>, onStart: () => void): Promise<T> {
    return new Promise((resolve, reject) => {
      let hasGiven = false;
      const holding: SlotWork<void> = async (context, task) => {
        const give = (result: T, outcome: Outcome = 'served'): void => {
          if (context.cancellation?.cancelled) return;
          hasGiven = true;
          task.settle(outcome);
          resolve(result);
        };
        try {
          await work(context, give);
        } catch (err) {
          if (!hasGiven || context.cancellation?.cancelled) throw err;
          this.#logger.error({ err, backend: this.name }, 'A call failed after it had given its result');
        }
        if (!hasGiven) throw new IllegalStateError('Backend.hold: the work ended before it called give');
      };
      this.#attempt(caller, holding, onStart).catch(reject);
    });
  }

  #pauseFor(response: Response): void {
    const duration = Math.min(pauseAskedBy(response), this.#maxPause);
    if (duration === 0) return;
    this.#pace.pause(duration);
    if (channels.pause.hasSubscribers) channels.pause.publish({ backend: this.name, duration });
  }
}
