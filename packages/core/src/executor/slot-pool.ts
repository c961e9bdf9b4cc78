import { now } from '../context/clock';
import type { PoolSizes } from './pool-sizes';

/** The share of a given maximum that a pool which adapts keeps for kinds that have few slots. */
const RESERVE = 0.1;

export class Slot<Task> {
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
export class SlotPool<Task> {
  readonly all = new Set<Slot<Task>>();
  hasSeveralKinds = false;
  /** The longest idle first. Slots are reused from the end, which lets spare ones age. */
  private readonly idle: Slot<Task>[] = [];
  private created = 0;

  constructor(
    public sizes: PoolSizes,
    private readonly namePrefix: () => string,
  ) {}

  get busyCount(): number {
    return this.all.size - this.idle.length;
  }

  get maxSize(): number {
    return this.limit ?? this.sizes.maxPoolSize;
  }

  /** The slots that can be had without growing beyond the core size. */
  get capacity(): number {
    return Math.min(Math.max(this.all.size, this.coreSize), this.maxSize);
  }

  get freeCount(): number {
    return Math.max(this.capacity - this.busyCount, 0);
  }

  get canGrow(): boolean {
    return this.all.size < this.maxSize;
  }

  /** Whether a kind that has few may have one more, although the pool is full. A size that the user gave is never passed. */
  get hasSpare(): boolean {
    const { sizing, maxPoolSize } = this.sizes;
    return sizing !== 'fixed' && this.all.size < (sizing === 'unsized' ? 2 : 1) * maxPoolSize;
  }

  /** An idle slot, or a new one within the core size. There is one whenever `freeCount` is above 0. */
  acquire(): Slot<Task> | undefined {
    return this.idle.pop() ?? (this.all.size < this.coreSize ? this.grow() : undefined);
  }

  grow(): Slot<Task> {
    const slot = new Slot<Task>(`${this.namePrefix()}${++this.created}`);
    this.all.add(slot);
    return slot;
  }

  release(slot: Slot<Task>, time: number): void {
    slot.idleSince = time;
    this.idle.push(slot);
    if (this.all.size > this.maxSize) this.retireIdle();
  }

  retireIdle(): void {
    while (this.all.size > (this.limit ?? this.sizes.corePoolSize)) {
      const slot = this.idle[0];
      const isOversized = this.all.size > this.maxSize;
      if (!slot || (!isOversized && now() - slot.idleSince < this.sizes.keepAliveSeconds * 1000)) return;
      this.idle.shift();
      this.all.delete(slot);
    }
  }

  /** For a pool that adapts, the slots that go to whoever asks first. It stands in for both configured sizes. */
  private get limit(): number | undefined {
    const { sizing, maxPoolSize } = this.sizes;
    if (sizing === 'fixed') return undefined;
    return sizing === 'bounded' && this.hasSeveralKinds ? Math.ceil((1 - RESERVE) * maxPoolSize) : maxPoolSize;
  }

  /** Even a core of 0 gives one slot, or the queue would never move. */
  private get coreSize(): number {
    return this.limit ?? (this.sizes.corePoolSize || 1);
  }
}
