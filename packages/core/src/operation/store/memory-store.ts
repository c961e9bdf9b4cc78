import { now } from '../../context/clock';
import { within } from '../../context/waiting';
import { TaskCancelledError, TaskRejectedError } from '../../failure/errors';
import { shutdownError } from '../../failure/shutdown-error';
import type { Logger } from '../../logging/logger';
import { interrupted } from './errors';
import {
  type NewOperation,
  type OperationAudience,
  type OperationChange,
  type OperationEnding,
  type OperationRecord,
  type OperationStatus,
  type OperationStore,
  type OperationWork,
  recordOf,
} from './operation-store';
import { failed } from './outcome';
import { Retained, type Retention } from './retained';

interface Entry {
  record: OperationRecord;
  readonly key: string | undefined;
  /** Until the end. */
  controller: AbortController | undefined;
  /** From the end. */
  retention: Retention | undefined;
}

export interface MemoryLimits {
  readonly retention: number;
  readonly maxRetainedBytes: number;
}

/** About what an operation with a key takes on the heap, beside its outcome. */
const ENTRY_BYTES = 1000;
const WARNING_INTERVAL = 60_000;
const NOT_STARTED: OperationChange = { status: 'NotStarted', progress: 0, version: 0 };

/** Keeps operations in this process. The queue of each name is that of its executor. */
export class MemoryStore implements OperationStore {
  readonly isDurable = false;
  private readonly entries = new Map<string, Entry>();
  private readonly byKey = new Map<string, Entry>();
  private readonly backlogs = new Map<string, number>();
  /** Those of runs that ended by themselves, to use again: a new one costs a tenth of a request. No function sees them. */
  private readonly unaborted: AbortController[] = [];
  private readonly retained: Retained;
  private warnsFrom = 0;
  private isClosed = false;
  private openCount = 0;
  private readonly idleListeners: (() => void)[] = [];

  constructor(
    private readonly limits: MemoryLimits,
    private readonly audience: OperationAudience,
    private readonly logger: Logger,
  ) {
    this.retained = new Retained(limits.retention, limits.maxRetainedBytes, (id) => this.forget(id));
  }

  define(): void {}

  async add(operation: NewOperation, work: OperationWork): Promise<OperationRecord> {
    const { id, name, key, owner, tenant, payload } = operation;
    this.retained.trim();
    const earlier = key && this.byKey.get(key);
    if (earlier) return earlier.record;
    if (this.isClosed) throw new TaskRejectedError('shutdown');
    if (this.backlogOf(name) >= work.maxBacklog) throw new TaskRejectedError('full');
    this.checkRoom();

    const record = recordOf(operation, NOT_STARTED);
    const controller = this.unaborted.pop() ?? new AbortController();
    const entry: Entry = { record, key, controller, retention: undefined };
    this.entries.set(id, entry);
    if (key) this.byKey.set(key, entry);
    this.backlogs.set(name, this.backlogOf(name) + 1);
    this.openCount++;
    const report = (progress: number): void => this.change(entry, 'Running', progress);
    work
      .run({ id, owner, tenant, payload, number: 1, timeout: work.timeout, signal: controller.signal, report })
      .then((ending) => this.end(entry, ending) && this.unaborted.push(controller));
    return record;
  }

  async read(id: string): Promise<OperationRecord | undefined> {
    this.retained.trim();
    return this.entries.get(id)?.record;
  }

  async cancel(id: string): Promise<OperationRecord | undefined> {
    this.retained.trim();
    const entry = this.entries.get(id);
    if (entry) this.end(entry, undefined)?.abort(new TaskCancelledError());
    return entry?.record;
  }

  forget(id: string): void {
    const entry = this.entries.get(id);
    if (!entry?.retention) return;
    this.retained.remove(entry.retention);
    this.entries.delete(id);
    if (entry.key) this.byKey.delete(entry.key);
  }

  async windDown(timeout: number): Promise<boolean> {
    if (this.openCount === 0) return true;
    const idle = new Promise<boolean>((resolve) => this.idleListeners.push(() => resolve(true)));
    if (await (timeout === Infinity ? idle : within(idle, timeout, () => false))) return true;
    const reason = shutdownError();
    const ending = failed(interrupted(reason));
    // All end before any is aborted, or a slot that came free could start another.
    const controllers = [...this.entries.values()].map((entry) => this.end(entry, ending));
    for (const controller of controllers.reverse()) controller?.abort(reason);
    return false;
  }

  resume(): void {}

  close(timeout: number): Promise<boolean> {
    this.isClosed = true;
    return this.windDown(timeout);
  }

  /** Making room instead would lose a result that a 202 has promised, and let a repeat run again. */
  private checkRoom(): void {
    const { fullFor } = this.retained;
    if (fullFor === undefined) return;
    const cause = new Error('The operations that have ended fill maxRetainedBytes. Raise it, or shorten retention');
    if (now() >= this.warnsFrom) {
      this.warnsFrom = now() + WARNING_INTERVAL;
      this.logger.warn({ ...this.limits }, cause.message);
    }
    throw new TaskRejectedError('full', { cause, retryAfterSeconds: Math.max(Math.ceil(fullFor / 1000), 1) });
  }

  private backlogOf(name: string): number {
    return this.backlogs.get(name) ?? 0;
  }

  /** The first ending counts, and none is a cancel. Gives the run's controller if this was the first. */
  private end(entry: Entry, ending: OperationEnding | undefined): AbortController | undefined {
    const { controller, record } = entry;
    if (!controller) return undefined;
    const status = ending?.status ?? 'Canceled';
    entry.retention = this.retained.add(record.id, ENTRY_BYTES + (ending?.outcome.length ?? 0));
    this.backlogs.set(record.name, this.backlogOf(record.name) - 1);
    this.change(entry, status, status === 'Succeeded' ? 1 : record.progress, ending);
    entry.controller = undefined;
    if (--this.openCount === 0) for (const listener of this.idleListeners.splice(0)) listener();
    return controller;
  }

  private change(entry: Entry, status: OperationStatus, progress: number, ending?: OperationEnding): void {
    if (!entry.controller) return;
    const version = entry.record.version + 1;
    const { outcome, errorClass } = ending ?? {};
    entry.record = recordOf(entry.record, { status, progress, version, outcome, errorClass });
    this.audience.tell(entry.record.id, entry.record);
  }
}
