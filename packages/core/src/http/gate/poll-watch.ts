import { inEmptyContext } from '../../context/ambient';
import { now } from '../../context/clock';

const SWEEP_INTERVAL = 100;

interface Watched {
  parkIfPolling(time: number): void;
}

/** Asks unanswered requests now and then whether they are long polls. One timer serves all, and stops with the last. */
export class PollWatch {
  private readonly requests = new Set<Watched>();
  private timer: NodeJS.Timeout | undefined = undefined;

  add(request: Watched): void {
    this.requests.add(request);
    this.timer ??= inEmptyContext(() => setInterval(() => this.sweep(), SWEEP_INTERVAL).unref());
  }

  delete(request: Watched): void {
    this.requests.delete(request);
  }

  private sweep(): void {
    const time = now();
    for (const request of this.requests) request.parkIfPolling(time);
    if (this.requests.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
