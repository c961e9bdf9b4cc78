import { now } from '../context/clock';
import type { Task } from './task';

export interface PoolSizes {
  readonly corePoolSize: number;
  readonly maxPoolSize: number;
  readonly queueCapacity: number;
  readonly keepAliveSeconds: number;
}

export class Slot {
  holder: Task | undefined = undefined;
  idleSince = 0;
  private borrowers: Task[] = [];

  constructor(readonly name: string) {}

  get tasks(): Task[] {
    return this.holder ? [this.holder, ...this.borrowers] : [];
  }

  enter(task: Task): void {
    if (this.holder) this.borrowers.push(task);
    else this.holder = task;
  }

  /** A borrower that outlasts its lender keeps the slot. */
  leave(task: Task): void {
    if (task === this.holder) this.holder = this.borrowers.length > 0 ? this.borrowers.shift() : undefined;
    else this.borrowers = this.borrowers.filter((borrower) => borrower !== task);
  }
}

/** The slots of one executor. Idle ones retire when next looked at, so the keep-alive needs no timer. */
export class SlotPool {
  readonly all = new Set<Slot>();
  /** The longest idle first. Slots are reused from the end, which lets spare ones age. */
  private readonly idle: Slot[] = [];
  private created = 0;

  constructor(
    public sizes: PoolSizes,
    private readonly namePrefix: () => string,
  ) {}

  get busyCount(): number {
    return this.all.size - this.idle.length;
  }

  get canGrow(): boolean {
    return this.all.size < this.sizes.maxPoolSize;
  }

  /** True after a resize, until enough tasks have ended. */
  get isOversized(): boolean {
    return this.all.size > this.sizes.maxPoolSize;
  }

  /** An idle slot, or a new one within the core size. Even a core of 0 gives one, or the queue would never move. */
  acquire(): Slot | undefined {
    this.retireIdle();
    return this.idle.pop() ?? (this.all.size < (this.sizes.corePoolSize || 1) ? this.grow() : undefined);
  }

  grow(): Slot {
    const slot = new Slot(`${this.namePrefix()}${++this.created}`);
    this.all.add(slot);
    return slot;
  }

  release(slot: Slot, time: number): void {
    slot.idleSince = time;
    this.idle.push(slot);
    this.retireIdle();
  }

  retireIdle(): void {
    while (this.all.size > this.sizes.corePoolSize) {
      const slot = this.idle[0];
      if (!slot || (!this.isOversized && now() - slot.idleSince < this.sizes.keepAliveSeconds * 1000)) return;
      this.idle.shift();
      this.all.delete(slot);
    }
  }
}
