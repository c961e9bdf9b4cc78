import { AsyncRequestTimeoutError } from '../failure/errors';

/** Runs only while a stream waits for its producer, so that a slow client is never taken for a stalled source. */
export class IdleTimer {
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly timeout: number,
    private readonly onIdle: (error: AsyncRequestTimeoutError) => void,
  ) {}

  restart(): void {
    if (this.timer) this.timer.refresh();
    else this.timer = setTimeout(() => this.onIdle(new AsyncRequestTimeoutError({ limit: 'idle' })), this.timeout);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
