import { now } from '../../context/clock';
import { channels } from '../call/backend-events';
import type { Call } from '../call/call';
import { RetryBudget } from './retry-budget';
import type { RetryPolicy } from './retry-policy';

/** Takes calls through their attempts, and accounts for them. */
export class CallRunner {
  readonly counts = { calls: 0, attempts: 0, retries: 0, retriesRefused: 0 };
  private readonly budget = new RetryBudget();

  /** With no policy, a call has one attempt. */
  constructor(
    private readonly name: string,
    private readonly policy: RetryPolicy | undefined,
  ) {}

  run<T>(call: Call<T>): Promise<T> {
    this.counts.calls++;
    const onStart = (): void => this.noteAttempt(call);
    const calledAt = now();
    const result = this.policy ? this.repeat(call, onStart, calledAt) : call.attempt(onStart);
    return channels.call.hasSubscribers ? this.report(call, result, calledAt) : result;
  }

  private async repeat<T>(call: Call<T>, onStart: () => void, calledAt: number): Promise<T> {
    const { caller } = call;
    let previous: PromiseSettledResult<T> | undefined;
    for (;;) {
      const { attempts } = call;
      let outcome: PromiseSettledResult<T>;
      try {
        outcome = { status: 'fulfilled', value: await call.attempt(onStart) };
      } catch (reason) {
        outcome = { status: 'rejected', reason };
      }
      // A refusal is never retried, and says less than the backend's own last word.
      if (call.attempts === attempts) return unwrap(caller.isAborted ? outcome : (previous ?? outcome));
      const delay = this.delayAfter(call, outcome, calledAt);
      if (delay === undefined) return unwrap(outcome);
      await caller.sleep(delay).catch((reason) => {
        if (outcome.status === 'fulfilled') call.setAside(outcome.value);
        throw reason;
      });
      if (!caller.hasTimeFor(0)) return unwrap(outcome);
      previous = outcome.status === 'rejected' || call.setAside(outcome.value) ? outcome : undefined;
    }
  }

  private delayAfter<T>(call: Call<T>, outcome: PromiseSettledResult<T>, calledAt: number): number | undefined {
    const policy = this.policy as RetryPolicy;
    const pause = call.pauseAfter(outcome);
    if (pause === undefined || call.caller.isAborted) return undefined;
    if (outcome.status === 'rejected' && !policy.covers(outcome.reason)) return undefined;
    const delay = policy.delayBefore(call.attempts, now() - calledAt, pause);
    if (delay === undefined || !call.caller.hasTimeFor(delay)) return undefined;
    const granted = this.budget.grant();
    if (!granted) this.counts.retriesRefused++;
    const cause = outcome.status === 'rejected' ? outcome.reason : outcome.value;
    if (channels.retry.hasSubscribers) channels.retry.publish({ backend: this.name, granted, delay, cause });
    return granted ? delay : undefined;
  }

  /** Only a call that reaches the backend earns retries. */
  private noteAttempt(call: { attempts: number }): void {
    const attempt = ++call.attempts;
    this.counts.attempts++;
    if (attempt > 1) this.counts.retries++;
    else if (this.policy) this.budget.noteCall();
    if (channels.attempt.hasSubscribers) channels.attempt.publish({ backend: this.name, attempt });
  }

  private async report<T>(call: Call<T>, result: Promise<T>, calledAt: number): Promise<T> {
    const [settled] = await Promise.allSettled([result]);
    const { attempts, caller } = call;
    const failure = caller.isAborted ? 'cancelled' : attempts === 0 ? 'refused' : 'error';
    const outcome = settled.status === 'fulfilled' ? 'result' : failure;
    channels.call.publish({ backend: this.name, outcome, attempts, duration: now() - calledAt });
    return unwrap(settled);
  }
}

function unwrap<T>(outcome: PromiseSettledResult<T>): T {
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}
