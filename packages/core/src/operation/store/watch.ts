import { ignore } from '../../context/waiting';
import { TaskRejectedError } from '../../failure/errors';
import { shutdownError } from '../../failure/shutdown-error';
import { keyReused } from './errors';
import {
  hasEnded,
  type NewOperation,
  type OperationAudience,
  type OperationChange,
  type OperationRecord,
  type OperationStore,
  type OperationWork,
  recordOf,
} from './operation-store';

export interface WatchListener {
  /** Called first with the operation as it was found, and then with each change up to its end. */
  onChange(record: OperationRecord): void;
  /** The store is closing, or has been out of reach for long. */
  onInterruption(error: Error): void;
}

const MAX_WATCHES = 100_000;

/** A store's watches, by operation. */
export class Audience implements OperationAudience {
  isClosed = false;
  private readonly watches = new Map<string, Set<Watch>>();
  private count = 0;

  add(id: string, watch: Watch): void {
    if (this.count >= MAX_WATCHES) throw new TaskRejectedError('full');
    this.watches.set(id, (this.watches.get(id) ?? new Set<Watch>()).add(watch));
    this.count++;
  }

  remove(id: string, watch: Watch): void {
    const watches = this.watches.get(id);
    if (watches?.delete(watch)) this.count--;
    if (watches?.size === 0) this.watches.delete(id);
  }

  ids(): string[] {
    return [...this.watches].flatMap(([id, watches]) => ([...watches].some(({ record }) => record) ? id : []));
  }

  has(id: string): boolean {
    return this.watches.has(id);
  }

  tell(id: string, change: OperationChange): void {
    for (const watch of this.watches.get(id) ?? []) watch.hear(change);
  }

  interrupt(error: Error): void {
    for (const watches of this.watches.values()) for (const watch of watches) watch.interrupt(error);
  }

  close(): void {
    this.isClosed = true;
    this.interrupt(shutdownError());
  }
}

/** Follows one operation until it ends, or until `stop`. It listens before it asks, and so misses nothing. */
export class Watch {
  /** Undefined until the store has accepted the operation. */
  record: OperationRecord | undefined = undefined;
  private id: string | undefined = undefined;
  /** News that came before the store's answer. */
  private early: OperationChange[] | undefined = undefined;
  private isStopped = false;

  constructor(
    private readonly store: OperationStore,
    private readonly audience: Audience,
    private readonly listener: WatchListener,
  ) {}

  /** Adds the operation, and follows it or the one that has its key. */
  async start(operation: NewOperation, work: OperationWork): Promise<void> {
    this.listenTo(operation.id);
    const record = checkRepeat(operation, await this.store.add(operation, work));
    if (record.id !== operation.id) return this.follow(record);
    this.know(record);
    for (const change of this.early ?? []) this.hear(change);
  }

  /** For a record that was read a moment ago. */
  follow(record: OperationRecord): void {
    this.know(record);
    if (this.isStopped) return;
    this.listenTo(record.id);
    this.store.read(record.id).then((fresh) => fresh && this.hear(fresh), ignore);
  }

  hear(change: OperationChange): void {
    const { record } = this;
    if (!record) this.early = [...(this.early ?? []), change];
    else if (change.version > record.version || hasEnded(change)) this.know(recordOf(record, change));
  }

  /** An operation that is still being added is answered for by the store. */
  interrupt(error: Error): void {
    if (this.record) this.listener.onInterruption(error);
  }

  stop(): void {
    this.isStopped = true;
    this.listenTo(undefined);
  }

  private know(record: OperationRecord): void {
    if (this.isStopped) return;
    this.record = record;
    if (hasEnded(record)) this.stop();
    this.listener.onChange(record);
  }

  private listenTo(id: string | undefined): void {
    if (this.id) this.audience.remove(this.id, this);
    this.id = id;
    if (id) this.audience.add(id, this);
  }
}

/** Throws if the store has answered with an earlier operation whose input was different. */
export function checkRepeat(operation: NewOperation, record: OperationRecord): OperationRecord {
  if (record.fingerprint !== operation.fingerprint) throw keyReused();
  return record;
}
