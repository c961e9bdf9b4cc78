import { randomUUID } from 'node:crypto';
import { mkdir, readdir, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignoreMissing } from './durable-files';

/** A holder that takes longer is taken to have crashed. If it was only slow, its write fails and harms nothing. */
const EVICT_AFTER = 5000;
const POLL_INTERVAL = 5;
const GATE = 'gate';
const CLOSED_GATE = 'closed';
/** What renaming a folder onto one that is in use gives. The last is from Windows. */
const TAKEN = ['ENOTEMPTY', 'EEXIST', ...(process.platform === 'win32' ? ['EPERM'] : [])];

export interface Turn {
  /** A folder that exists only while the turn lasts. Rename through it, and a late change cannot happen. */
  readonly gate: string;
  /** Notes a file that the write may leave unused, however it ends. */
  stake(file: string): Promise<void>;
}

/**
 * Lets the processes that share a folder take turns at one record. The lock is a folder that holds one folder, its
 * holder's. Whoever ends a turn, be it the holder or a successor after a crash, passes the staked files to `settle`.
 */
export class RecordLock {
  constructor(
    private readonly path: string,
    private readonly scratch: string,
    private readonly settle: (staked: string[]) => Promise<void>,
  ) {}

  async hold<T>(write: (turn: Turn) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const holder = join(this.path, await this.#acquire(signal));
    try {
      return await write({ gate: join(holder, GATE), stake: (file) => writeFile(join(holder, file), '') });
    } finally {
      // The write is decided by now. What cannot be cleared away falls to the next holder.
      await this.#endTurn(holder).catch(() => {});
    }
  }

  async #acquire(signal: AbortSignal | undefined): Promise<string> {
    const name = randomUUID();
    const bid = join(this.scratch, `${name}.bid`);
    const firstSeen = new Map<string, number>();
    try {
      await mkdir(join(bid, name, GATE), { recursive: true });
      while (!(await this.#place(bid))) {
        await this.#evictOverdue(firstSeen);
        await sleep(POLL_INTERVAL);
        signal?.throwIfAborted();
      }
      return name;
    } catch (error) {
      await rm(bid, { recursive: true, force: true });
      throw error;
    }
  }

  async #place(bid: string): Promise<boolean> {
    try {
      await rename(bid, this.path);
      return true;
    } catch (error) {
      if (TAKEN.includes((error as NodeJS.ErrnoException).code ?? '')) return false;
      throw error;
    }
  }

  /** Time is counted here, since the clocks of other machines may differ. */
  async #evictOverdue(firstSeen: Map<string, number>): Promise<void> {
    const [holder] = (await readdir(this.path).catch(ignoreMissing)) ?? [];
    if (!holder) return rmdir(this.path).catch(() => {});
    const since = firstSeen.get(holder) ?? performance.now();
    firstSeen.set(holder, since);
    if (performance.now() - since > EVICT_AFTER) await this.#endTurn(join(this.path, holder));
  }

  /** Each step can be repeated, so it may be cut short or run twice at once. */
  async #endTurn(holder: string): Promise<void> {
    await rename(join(holder, GATE), join(holder, CLOSED_GATE)).catch(ignoreMissing);
    const names = (await readdir(holder).catch(ignoreMissing)) ?? [];
    await this.settle(names.filter((name) => name !== CLOSED_GATE));
    await rm(holder, { recursive: true, force: true, maxRetries: 3 });
    // This fails if the next holder has come already.
    await rmdir(this.path).catch(() => {});
  }
}
