import { type LastRun, type LockClaim, type LockState, ScheduleLocks } from './schedule-locks';

/** Stands in for `RedisScheduleLocks` where there is only one process. */
export class InMemoryScheduleLocks extends ScheduleLocks {
  readonly lockDuration: number = 30_000;
  readonly isShared: boolean = false;
  readonly #locks = new Map<string, LastRun & { readonly token: string }>();

  async claim(name: string, claim?: LockClaim): Promise<LockState> {
    const time = Date.now();
    const last = this.#locks.get(name);
    const isNext = claim && claim.after === last?.freeAt && claim.dueAt > (last?.dueAt ?? 0);
    const isFree = isNext && Math.max(claim.dueAt, claim.after ?? 0) <= time;
    if (isFree) this.#locks.set(name, { ...claim, freeAt: time + this.lockDuration });
    return { now: time, last: this.#locks.get(name), isHeld: isFree === true };
  }

  async hold(name: string, claim: LockClaim, time: number): Promise<boolean> {
    if (this.#locks.get(name)?.token !== claim.token) return false;
    this.#locks.set(name, { ...claim, freeAt: Date.now() + time });
    return true;
  }
}
