import type { Losses } from './losses';
import { Rate } from './rate';

/** Losses in a row that prove an overload. Kinds that fail together share the burden, down to two each. */
const PROOF = 16;
/** The load has eased when this share of what was being served is asked for. */
const EASED = 0.8;

/**
 * The kinds of one executor that are in trouble. Many at once probably share a backend, and each may be too quiet to
 * tell soon what it is doing, so they pool their evidence. They never share a limit.
 */
export class Troubled<Kind extends { pausedUntil: number }> {
  readonly onTrial = new Set<Kind>();
  readonly limited = new Set<Kind>();
  private readonly losing = new Set<Losses>();
  /** Of the kinds whose limits are small. */
  private readonly asked = new Rate();
  private askedAt = 0;
  private answers = new Rate();

  constructor(private readonly failsFast: () => boolean) {}

  /** How long the run of `losses` must be. */
  proofFor(losses: Losses, now: number): number {
    // Calls that hang in a backend's few slots are lost too seldom to wait for the whole proof.
    if (losses.hasLasted && this.failsFast()) return 3;
    const { losing } = this;
    losing.add(losses);
    for (const each of losing) if (each.run === 0 || now - each.lastAt > 2 * each.patience) losing.delete(each);
    return Math.max(PROOF / (losing.size + this.onTrial.size), 2);
  }

  /** A trial has been answered, so two other kinds may try at once. They will do the same. */
  passOnGoodNews(now: number): void {
    const paused = [...this.onTrial].filter(({ pausedUntil }) => pausedUntil > now);
    for (const kind of paused.slice(0, 2)) kind.pausedUntil = 0;
  }

  /** Call for each answer of a kind with a small limit. */
  served(patience: number, now: number): void {
    this.answers.note(now, 8 * patience);
  }

  /** Call for each arrival of such a kind. True when they are asked for less than they were being served. */
  hasEased(patience: number, now: number): boolean {
    // What they were served in an earlier overload says nothing of this one.
    if (now - this.askedAt > 2 * patience) this.answers = new Rate();
    this.askedAt = now;
    this.asked.note(now, patience / 2);
    return this.answers.isSettled && this.asked.value < EASED * this.answers.value;
  }
}
