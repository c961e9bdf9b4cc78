import type { KindLimit } from './limit/kind-limit';
import type { Queued } from './queue/line';
import type { TaskQueue } from './queue/task-queue';
import type { KindStats } from './task-executor';

/** One kind of work on one executor: what it has going on, and how its tasks have come out. */
export class Kind<T extends Queued<T>> {
  /** Undefined on an executor that was given a size. */
  limit: KindLimit | undefined = undefined;
  /** Those that wait for room under the limit. Made when the first does. */
  queue: TaskQueue<T> | undefined = undefined;
  timer: NodeJS.Timeout | undefined = undefined;
  isReleasing = false;
  /** Its tasks that the executor has, in any state. */
  tasks = 0;
  /** Slots that they hold, although nobody may be waiting for them. */
  slots = 0;
  active = 0;
  served = 0;
  failed = 0;
  refused = 0;
  timedOut = 0;
  abandoned = 0;
  slowest = 0;

  constructor(readonly name: string) {}

  get limitValue(): number {
    return this.limit?.value ?? Infinity;
  }

  /** Whether any of its tasks has been let through, and waits for a slot. */
  get waitsForSlot(): boolean {
    return this.tasks > this.slots + (this.queue?.size ?? 0);
  }

  stats(): KindStats {
    const { name, limitValue: limit, active, served, failed, refused, timedOut, abandoned } = this;
    const [queued, slowest] = [this.queue?.size ?? 0, Math.round(this.slowest)];
    return { name, limit, active, queued, served, failed, refused, timedOut, abandoned, slowest };
  }
}

const MAX_KINDS = 1000;

/** Kinds by name. When it is full, the idle ones that have served least make room, so junk cannot push out real work. */
export class KindTable<T extends Queued<T>> {
  readonly all = new Map<string, Kind<T>>();
  private readonly other: Kind<T>;

  constructor(private readonly create: (name: string) => Kind<T>) {
    this.other = create('(other)');
  }

  of(name = 'default'): Kind<T> {
    return this.all.get(name) ?? this.add(name);
  }

  private add(name: string): Kind<T> {
    if (this.all.size >= MAX_KINDS - 1) this.makeRoom();
    const kind = this.all.size < MAX_KINDS - 1 ? this.create(name) : this.other;
    this.all.set(kind.name, kind);
    return kind;
  }

  private makeRoom(): void {
    const idle = [...this.all.values()].filter((kind) => kind.tasks === 0 && kind.limitValue === Infinity);
    idle.sort((a, b) => a.served - b.served);
    for (const { name } of idle.slice(0, MAX_KINDS / 4)) this.all.delete(name);
  }
}
