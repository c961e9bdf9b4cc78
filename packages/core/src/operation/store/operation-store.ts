import type { PortableErrorClass } from '../../portable/packed-error';

export type OperationStatus = 'NotStarted' | 'Running' | 'Succeeded' | 'Failed' | 'Canceled';

/** How a run ended. */
export interface OperationEnding {
  readonly status: 'Succeeded' | 'Failed';
  /** A PortableOutcome, as JSON. */
  readonly outcome: string;
  /** The class of the error, for a store that can keep one. */
  readonly errorClass?: PortableErrorClass | undefined;
}

/** The part of an operation that changes. It never does after the end. */
export interface OperationChange extends Partial<Omit<OperationEnding, 'status'>> {
  readonly status: OperationStatus;
  readonly progress: number;
  /** Grows with each change, since news may overtake each other. */
  readonly version: number;
}

/** The part that stays as it was accepted. */
export interface OperationFacts {
  readonly id: string;
  readonly name: string;
  readonly owner: string | undefined;
  /** A digest of the input, if there is a key. */
  readonly fingerprint: string | undefined;
  /** The status that its route gives to a result with none. */
  readonly routeStatus: number | undefined;
}

export interface OperationRecord extends OperationFacts, OperationChange {}

export interface NewOperation extends OperationFacts {
  /** A digest of the idempotency key, the owner and the name. */
  readonly key: string | undefined;
  readonly tenant: string | undefined;
  /** The input and the carried context. */
  readonly payload: string;
}

/** One run of an operation. */
export interface OperationAttempt extends Pick<NewOperation, 'id' | 'owner' | 'tenant' | 'payload'> {
  readonly number: number;
  /** The milliseconds that are left. */
  readonly timeout: number;
  /** Once it has aborted, the run's ending means nothing. */
  readonly signal: AbortSignal;
  /** Called with 0 when the function is, and then at a bounded rate. */
  report(progress: number): void;
}

/** The operations of one name, and the way to run them. */
export interface OperationWork {
  readonly name: string;
  readonly timeout: number;
  readonly concurrency: number;
  readonly maxBacklog: number;
  /** Never rejects. */
  run(attempt: OperationAttempt): Promise<OperationEnding>;
}

/** Those in this process who wait for news of an operation. */
export interface OperationAudience {
  /** Leaves out those that are still being added. */
  ids(): string[];
  has(id: string): boolean;
  tell(id: string, change: OperationChange): void;
  /** No news can be had. */
  interrupt(error: Error): void;
}

/** Internal: where operations are kept, and who has them run. `test/contract` has the suite that it must pass. */
export interface OperationStore {
  /** Whether an operation outlives this process. */
  readonly isDurable: boolean;
  /** Called once for each name, before any `add` of it. */
  define(work: OperationWork): void;
  /** Gives the new record, or the earlier one with its key. After a TaskRejectedError the work will not run. */
  add(operation: NewOperation, work: OperationWork): Promise<OperationRecord>;
  read(id: string): Promise<OperationRecord | undefined>;
  /** Changes nothing of an operation that has ended. */
  cancel(id: string): Promise<OperationRecord | undefined>;
  /** Drops an operation that has ended and has no key, since nobody will ask for it. */
  forget(id: string): void;
  /**
   * Takes no more work that another process could do, and gives the rest `timeout` milliseconds, which may be Infinity.
   * False if some had to be aborted. Operations can still be added and read.
   */
  windDown(timeout: number): Promise<boolean>;
  /** Undoes `windDown`, if there was one. */
  resume(): void;
  /** Winds down for good, and releases what the store holds. */
  close(timeout: number): Promise<boolean>;
}

/** Spelled out, since this is on every request's path and a spread is several times slower. */
export function recordOf(facts: OperationFacts, change: OperationChange): OperationRecord {
  const { id, name, owner, fingerprint, routeStatus } = facts;
  const { status, progress, version, outcome, errorClass } = change;
  return { id, name, owner, fingerprint, routeStatus, status, progress, version, outcome, errorClass };
}

export const hasEnded = ({ status }: OperationChange): boolean => status !== 'NotStarted' && status !== 'Running';
