import { types } from 'node:util';
import { AsyncRequestTimeoutError, type Logger, TaskRejectedError, toError } from '@deferral/core';
import type { HealthCheck } from './health-options';

/** How many times its limit a check gets while the application is busy. */
const PATIENCE = 10;

export interface CheckSettings {
  readonly timeout: number;
  readonly logger: Logger;
  /** Whether there are requests at work, behind which a check may be waiting for a connection or the event loop. */
  readonly isBusy: () => boolean;
}

/** Whether the work was turned away only because there is too much of it. */
const isOverload = (error: Error): boolean =>
  (error instanceof TaskRejectedError && error.reason !== 'unavailable' && error.reason !== 'shutdown') ||
  (error instanceof AsyncRequestTimeoutError && (error.predicted || error.limit === 'queue-wait'));

/**
 * Runs one check, once at a time however many probes ask. If overload failed it, a balancer would move the load to the
 * other servers and fail them in turn. So a run that is refused, or late in a busy application, leaves the last verdict.
 */
export class CheckRunner {
  private isUp = true;
  /** Resolves when the present run has ended or reached its time limit. */
  private running: Promise<void> | undefined;

  constructor(
    readonly name: string,
    private readonly check: HealthCheck,
    private readonly settings: CheckSettings,
  ) {}

  /** Comes within the time limit, and never rejects. */
  async verdict(): Promise<boolean> {
    this.running ??= new Promise((resolve) => this.run(resolve));
    await this.running;
    return this.isUp;
  }

  private async run(answerProbes: () => void): Promise<void> {
    const { timeout, isBusy } = this.settings;
    const limit = new AbortController();
    const { signal } = limit;
    let limitsLeft = PATIENCE;
    const timer = setInterval(() => {
      const mayGoOn = limitsLeft < PATIENCE || isBusy();
      if (mayGoOn && --limitsLeft > 0) answerProbes();
      else limit.abort(new AsyncRequestTimeoutError());
    }, timeout).unref();
    const late = new Promise<Error>((resolve) => signal.addEventListener('abort', () => resolve(signal.reason)));
    const failure = await Promise.race([late, this.failureOf(signal)]);
    clearInterval(timer);
    if (!failure || !isOverload(failure)) this.record(failure);
    this.running = undefined;
    answerProbes();
  }

  private async failureOf(signal: AbortSignal): Promise<Error | undefined> {
    const { check } = this;
    try {
      const result = await check({ signal });
      if (result === false) return new Error('The check returned false');
      if (result instanceof Response) return await failureOfResponse(result);
      return result instanceof Error || types.isNativeError(result) ? result : undefined;
    } catch (error) {
      return toError(error);
    }
  }

  /** Only a change is logged, since probes come every few seconds. */
  private record(err: Error | undefined): void {
    const { logger } = this.settings;
    if (err && this.isUp) logger.warn({ err, check: this.name }, 'A health check failed');
    if (!err && !this.isUp) logger.info({ check: this.name }, 'A health check passes again');
    this.isUp = !err;
  }
}

/** A body that nobody reads would hold its connection. */
async function failureOfResponse(response: Response): Promise<Error | undefined> {
  if (!response.bodyUsed) await response.body?.cancel();
  return response.ok ? undefined : new Error(`The check got the status ${response.status}`);
}
