import { now } from '../../context/clock';

/** Retries may add this share to the calls. */
const SHARE = 0.2;
/** So many recent retries are allowed however few the calls. */
const RESERVE = 10;
/** A call or a retry counts for less as it ages, by a factor of e in this many milliseconds. */
const MEMORY = 5000;

/** Keeps retries from multiplying the load on a backend that is failing. */
export class RetryBudget {
  private calls = 0;
  private retries = 0;
  private agedAt = now();

  noteCall(): void {
    this.age();
    this.calls++;
  }

  /** A retry counts from when it is granted, so those that are still sleeping count too. */
  grant(): boolean {
    this.age();
    if (this.retries + 1 > Math.max(this.calls * SHARE, RESERVE)) return false;
    this.retries++;
    return true;
  }

  private age(): void {
    const time = now();
    const weight = Math.exp(Math.min(this.agedAt - time, 0) / MEMORY);
    this.agedAt = time;
    this.calls *= weight;
    this.retries *= weight;
  }
}
