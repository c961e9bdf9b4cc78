import {
  AsyncRequestTimeoutError,
  type PortableFunction,
  type PortableOutcome,
  packOutcome,
  runPortableFunction,
  toError,
} from '@deferral/core';
import { decode, encode, type JobData, type JobInput, MAX_ERROR_BYTES } from './job-format';

/** Node's timers fire at once when given more. The caller's own timer cancels such a job. */
const MAX_DELAY = 2 ** 31 - 1;
/** A deadline that is handed on is rounded to whole milliseconds of another clock. */
const DEADLINE_TOLERANCE = 5;

/** `interrupted` is by the worker's own trouble, so the job should run again elsewhere. */
type Ending = 'cancelled' | 'expired' | 'interrupted';

/** One run of one job in a worker. */
export class JobRun {
  /** Why the signal aborted. The first reason counts. */
  ending: Ending | undefined;
  private readonly controller = new AbortController();

  constructor(
    readonly id: string,
    private readonly name: string,
    private readonly data: JobData,
  ) {}

  abort(ending: Ending, reason: unknown): void {
    this.ending ??= ending;
    this.controller.abort(reason);
  }

  /**
   * Calls the function unless the job has ended already. `clockOffset` turns a time of Redis into one of this machine.
   * Gives undefined if the run has no outcome for the caller.
   */
  async perform(run: PortableFunction, clockOffset: number): Promise<PortableOutcome | undefined> {
    const deadline = this.data.deadline && this.data.deadline.redis + clockOffset;
    const timeLeft = (deadline ?? Infinity) - Date.now();
    const expire = (): void => this.abort('expired', new AsyncRequestTimeoutError({ deadline }));
    if (timeLeft <= 0) expire();
    const timer = !this.ending && timeLeft <= MAX_DELAY ? setTimeout(expire, timeLeft) : undefined;
    const outcome = this.ending ? undefined : await this.call(run, deadline);
    clearTimeout(timer);
    if (this.ending === 'expired') return packOutcome(new AsyncRequestTimeoutError({ deadline: this.callerDeadline }));
    return this.ending ? undefined : outcome && this.byCallerClock(outcome, deadline);
  }

  /** An outcome that cannot be sent becomes the error that says why. */
  encode(outcome: PortableOutcome): string {
    const isError = outcome.type === 'error';
    const label = `The ${isError ? 'error' : 'result'} of "${this.name}"`;
    try {
      return encode(outcome, label, Math.max(this.data.maxPayloadBytes, isError ? MAX_ERROR_BYTES : 0));
    } catch (error) {
      return encode(packOutcome(toError(error)), label, Infinity);
    }
  }

  private get callerDeadline(): number | undefined {
    return this.data.deadline?.caller;
  }

  private async call(run: PortableFunction, deadline: number | undefined): Promise<PortableOutcome> {
    const { slot: name, priority, tenant } = this.data;
    const task = { signal: this.controller.signal, deadline, name, priority, tenant };
    try {
      return await runPortableFunction(run, task, decode<JobInput>(this.data.input));
    } catch (cause) {
      return packOutcome(new Error(`The arguments of "${this.name}" could not be read`, { cause }));
    }
  }

  /** A request knows a timeout for its own by the error's deadline. */
  private byCallerClock(outcome: PortableOutcome, deadline: number | undefined): PortableOutcome {
    if (outcome.type !== 'error' || deadline === undefined) return outcome;
    const { fields } = outcome.error;
    const isOurs =
      fields.code === 'ASYNC_REQUEST_TIMEOUT' && Math.abs(Number(fields.deadline) - deadline) <= DEADLINE_TOLERANCE;
    if (!isOurs) return outcome;
    return { ...outcome, error: { ...outcome.error, fields: { ...fields, deadline: this.callerDeadline } } };
  }
}
