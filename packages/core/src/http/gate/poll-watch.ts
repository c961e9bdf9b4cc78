import { inEmptyContext } from '../../context/ambient';
import { now } from '../../context/clock';
import { type Member, MemberList } from '../../context/member-list';

const SWEEP_INTERVAL = 100;

export interface Watched extends Member {
  parkIfPolling(time: number): void;
}

/** Asks unanswered requests now and then whether they are long polls. One timer serves all, and stops with the last. */
export class PollWatch extends MemberList<Watched> {
  private timer: NodeJS.Timeout | undefined = undefined;

  override add(request: Watched): void {
    super.add(request);
    this.timer ??= inEmptyContext(() => setInterval(() => this.sweep(), SWEEP_INTERVAL).unref());
  }

  private sweep(): void {
    const time = now();
    for (const request of [...this.members]) request.parkIfPolling(time);
    if (this.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
