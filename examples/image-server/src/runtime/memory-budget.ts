import { HttpError } from '@deferral/koa';

/** The part of the budget that large work leaves to small work. */
const SMALL_SHARE = 1 / 8;

/** `held` is memory that is in use already, and only has to be counted. */
type Account = 'small' | 'large' | 'held';

/** Memory that is set aside until `release`. */
export interface Reservation {
  readonly bytes: number;
  /** False, with nothing changed, when growing to this size would take waiting. */
  resize(bytes: number): boolean;
  release(): void;
}

interface Waiter {
  readonly bytes: number;
  grant(): void;
}

const megabytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MB`;

/**
 * Shares out WORK_MEMORY. Small and large work each wait in order of arrival, and neither can starve the other: large
 * work never takes the last eighth, and small work keeps to that eighth while large work waits.
 */
export class MemoryBudget {
  /** The most that one piece of small work may take. */
  readonly smallLimit: number;
  /** The most that any piece of work may take. */
  readonly largeLimit: number;
  readonly #used: Record<Account, number> = { small: 0, large: 0, held: 0 };
  /** Their lengths are bounded by the executors of those who wait. */
  readonly #waiting = { small: new Set<Waiter>(), large: new Set<Waiter>() };

  constructor(readonly total: number) {
    this.smallLimit = Math.floor(total * SMALL_SHARE);
    this.largeLimit = total - this.smallLimit;
  }

  get used(): number {
    return this.#used.small + this.#used.large + this.#used.held;
  }

  get held(): number {
    return this.#used.held;
  }

  get waiters(): number {
    return this.#waiting.small.size + this.#waiting.large.size;
  }

  /** Throws a 422 for work that can never fit. */
  check(bytes: number): void {
    if (bytes <= this.largeLimit) return;
    const limit = `WORK_MEMORY is ${megabytes(this.total)}, of which one image may take ${megabytes(this.largeLimit)}`;
    const need = `${megabytes(bytes)} of memory, and so a WORK_MEMORY of at least ${megabytes(bytes / (1 - SMALL_SHARE))}`;
    throw new HttpError(422, `This needs about ${need}. ${limit}`, { code: 'TOO_MUCH_MEMORY' });
  }

  /** Waits until the bytes fit, or `signal` aborts. */
  async reserve(account: 'small' | 'large', bytes: number, signal: AbortSignal): Promise<Reservation> {
    this.check(bytes);
    signal.throwIfAborted();
    if (this.#isFree(account, bytes)) return this.#open(account, bytes);
    const line = this.#waiting[account];
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        line.delete(waiter);
        reject(signal.reason);
        this.#grantWhatFits();
      };
      const grant = (): void => {
        line.delete(waiter);
        signal.removeEventListener('abort', leave);
        resolve(this.#open(account, bytes));
      };
      const waiter = { bytes, grant };
      line.add(waiter);
      signal.addEventListener('abort', leave, { once: true });
    });
  }

  /** Counts bytes that exist already, whether they fit or not. */
  hold(bytes: number): Reservation {
    return this.#open('held', bytes);
  }

  #isFree(account: Account, bytes: number): boolean {
    return account === 'held' || (this.#waiting[account].size === 0 && this.#fits(account, bytes));
  }

  #fits(account: 'small' | 'large', bytes: number): boolean {
    const smallLimit = this.#waiting.large.size > 0 ? this.smallLimit : this.total;
    const limit = account === 'large' ? this.largeLimit : smallLimit;
    return this.#used[account] + bytes <= limit && this.used + bytes <= this.total;
  }

  #open(account: Account, initial: number): Reservation {
    const resize = (wanted: number): boolean => {
      const growth = Math.ceil(wanted) - reservation.bytes;
      if (growth > 0 && !this.#isFree(account, growth)) return false;
      this.#used[account] += growth;
      reservation.bytes += growth;
      if (growth < 0) this.#grantWhatFits();
      return true;
    };
    const reservation = { bytes: Math.ceil(initial), resize, release: (): void => void resize(0) };
    this.#used[account] += reservation.bytes;
    return reservation;
  }

  #grantWhatFits(): void {
    for (const account of ['large', 'small'] as const) {
      for (const waiter of this.#waiting[account]) {
        if (!this.#fits(account, waiter.bytes)) break;
        waiter.grant();
      }
    }
  }
}
