/** Overload is proven by this much loss. */
const PROOF = 3;
/** A lost task counts 1. Clients also leave for reasons of their own, so it takes more of them. */
const ABANDONED = 0.25;
/** What each task that is served takes off, so that rare losses never add up. */
const SERVED = 0.02;
/** The debt is capped, so that a long overload ends as quickly as a short one: in tasks, and in milliseconds. */
const MAX_DEBT_TASKS = 50;
const MAX_DEBT_TIME = 500;
/** How long there must have been no proof before an overload can end. */
const QUIET_TIME = 2000;
/** A lull is a time with less than this share of the slots in use. */
const LULL_SHARE = 0.1;
/** No load near the capacity leaves one this long, in tasks and in milliseconds. What came before it was a burst. */
const LULL_TASKS = 10;
const LULL_TIME = 250;

/**
 * Whether more is asked of the executor than it can do. The state is entered on proof: work is being lost. It is left
 * when the slots have stood idle for as long as the refused work would have taken, since by then a queue that refused
 * nothing would be empty too. It is also left in a lull.
 */
export class OverloadState {
  isOverloaded = false;
  private evidence = 0;
  private provenAt = 0;
  /** Milliseconds of the whole pool's time. */
  private debt = 0;
  private idleShare = 0;
  private observedAt = 0;
  private lull = 0;
  private lullNeeded = LULL_TIME;

  /** A task was refused or timed out for lack of capacity. It would have taken `interval` of the pool's time. */
  lost(interval: number, now: number): void {
    this.addEvidence(1, now);
    this.refused(interval);
  }

  /** A task was cancelled after a long wait. */
  abandoned(now: number): void {
    this.addEvidence(ABANDONED, now);
  }

  /** A task was refused only to keep the queue short, which proves nothing. */
  refused(interval: number): void {
    if (!this.isOverloaded) return;
    this.debt = Math.min(this.debt + interval, Math.max(MAX_DEBT_TASKS * interval, MAX_DEBT_TIME));
    this.lullNeeded = Math.max(LULL_TASKS * interval, LULL_TIME);
  }

  served(): void {
    if (this.evidence > 0) this.evidence = Math.max(this.evidence - SERVED, 0);
  }

  /** Call while overloaded, with the share of the slots that is unused from `now` on. May end the overload. */
  observe(idleShare: number, now: number): void {
    const elapsed = now - this.observedAt;
    this.debt = Math.max(this.debt - this.idleShare * elapsed, 0);
    this.lull = Math.max(this.lull + elapsed * (1 - (1 - this.idleShare) / LULL_SHARE), 0);
    this.idleShare = idleShare;
    this.observedAt = now;
    const isPaidOff = this.debt === 0 && idleShare > 0 && now - this.provenAt >= QUIET_TIME;
    if (isPaidOff || this.lull >= this.lullNeeded) this.reset();
  }

  reset(): void {
    this.isOverloaded = false;
    this.evidence = this.debt = this.lull = this.idleShare = 0;
  }

  private addEvidence(weight: number, now: number): void {
    this.evidence = Math.min(this.evidence + weight, PROOF);
    if (this.evidence < PROOF) return;
    this.isOverloaded = true;
    this.provenAt = Math.max(this.provenAt, now);
  }
}
