import { inEmptyContext } from '../../context/ambient';
import { now } from '../../context/clock';
import { type Member, MemberList } from '../../context/member-list';

const INTERVAL = 20;

export interface Swept extends Member {
  check(time: number): void;
}

/** Looks at every unanswered request now and then, so that a quick one needs no timer and no hook on its response. */
export class Sweep extends MemberList<Swept> {
  private timer: NodeJS.Timeout | undefined = undefined;

  override add(request: Swept): void {
    if (request.position < 0) super.add(request);
    this.timer ??= inEmptyContext(() => setInterval(() => this.run(), INTERVAL));
  }

  private run(): void {
    const time = now();
    for (const request of [...this.members]) if (request.position >= 0) request.check(time);
    if (this.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
