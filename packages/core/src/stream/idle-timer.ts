import { AsyncRequestTimeoutError } from '../failure/errors';

/** Runs only while a stream waits for its producer, so that a slow client is never taken for a stalled source. */
export class IdleTimer {
  hasFired = false;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly timeout: number,
    private readonly onIdle: (error: AsyncRequestTimeoutError) => void,
  ) {}

  restart(): void {
    if (this.timer) this.timer.refresh();
    else this.timer = setTimeout(() => this.fire(), this.timeout);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private fire(): void {
    this.hasFired = true;
    this.onIdle(new AsyncRequestTimeoutError());
  }
}
