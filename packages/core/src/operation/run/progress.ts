import { checkValue, type OptionRule } from '../../options/check-options';

const INTERVAL = 100;
const FRACTION: OptionRule = {
  expected: 'a number from 0 to 1',
  accepts: (value) => typeof value === 'number' && value >= 0 && value <= 1,
};

/** Passes progress on at most once in each interval. The latest value is never left out. */
export class Progress {
  private latest = 0;
  private reported = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isStopped = false;

  constructor(private readonly target: { report(progress: number): void }) {}

  set(fraction: number): void {
    checkValue('progress', 'the fraction', fraction, FRACTION);
    this.latest = fraction;
    if (!this.timer) this.flush();
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  private flush(): void {
    this.timer = undefined;
    if (this.isStopped || this.latest === this.reported) return;
    this.reported = this.latest;
    this.timer = setTimeout(() => this.flush(), INTERVAL);
    this.target.report(this.latest);
  }
}
