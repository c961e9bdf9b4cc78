import type { Logger } from '@deferral/core';
import { causeOf, isOutOfReach, isWriteStop } from './failures';

const MAX_CAUSES = 100;

/** Turns the failures of a link, which repeat with every command and every attempt, into one line for each change. */
export class LinkLog {
  private readonly warnings = new Set<string>();
  /** Of the present outage. */
  private readonly losses = new Set<string>();
  private readonly refusals = new Set<string>();
  private writeStop: { readonly cause: string; readonly lastSeen: number } | undefined;

  /** A Redis at its limit takes a write now and then, so it has room only after `calmTime` without a refusal. */
  constructor(
    private readonly logger: () => Logger,
    private readonly calmTime: number,
  ) {}

  warn(warnings: readonly string[]): void {
    for (const warning of warnings) if (isNew(this.warnings, warning)) this.logger().warn({}, warning);
  }

  /** Within an outage only a new cause that is not the network counts, such as a server that is back with a password. */
  lost(err: Error): void {
    if (this.losses.size > 0 && isOutOfReach(err)) return;
    if (isNew(this.losses, causeOf(err))) this.logger().warn({ err }, 'Redis is unavailable; reconnecting');
  }

  back(): void {
    this.losses.clear();
    this.refusals.clear();
    this.logger().info({}, 'Redis is back');
  }

  refused(err: Error): void {
    const cause = causeOf(err);
    if (isWriteStop(err)) {
      if (cause !== this.writeStop?.cause) this.logger().error({ err }, 'Redis refuses writes');
      this.writeStop = { cause, lastSeen: performance.now() };
    } else if (isNew(this.refusals, cause)) this.logger().error({ err }, 'Redis refused a command');
  }

  writable(): void {
    if (!this.writeStop || performance.now() - this.writeStop.lastSeen < this.calmTime) return;
    this.writeStop = undefined;
    this.logger().info({}, 'Redis accepts writes again');
  }
}

function isNew(seen: Set<string>, item: string): boolean {
  if (seen.has(item) || seen.size >= MAX_CAUSES) return false;
  seen.add(item);
  return true;
}
