import type { NewOriginal, Original } from './original';

export interface Stored {
  readonly original: Original;
  /** False when it replaced another. */
  readonly created: boolean;
}

/** The injection token of the store. */
export const STORE = Symbol('OriginalStore');

/** Durable storage that several processes can share. */
export interface OriginalStore {
  /** Bytes of memory that reading or writing takes for each byte of an original. */
  readonly memoryPerByte: number;

  find(id: string): Promise<Original | undefined>;

  /** False once a write has resolved that deleted these bytes, or replaced them with others. */
  has(original: Original): Promise<boolean>;

  /** Undefined when these bytes are gone: replaced, deleted or lost. They are not checked against the digest. */
  read(original: Original): Promise<Buffer | undefined>;

  /** Whether these bytes are there and show no sign of change, as far as can be told without loading them. */
  looksIntact(original: Original): Promise<boolean>;

  /** All or nothing, and durable once it resolves. Nothing is committed after `signal` has aborted. */
  put(original: NewOriginal, bytes: Buffer, signal?: AbortSignal): Promise<Stored>;

  /** False when there was no such original. Nothing is committed after `signal` has aborted. */
  delete(id: string, signal?: AbortSignal): Promise<boolean>;

  /** The first `limit` originals whose ids follow `after` in ASCII order. */
  list(limit: number, after?: string): Promise<Original[]>;

  /** Rejects when the store cannot be reached. */
  ping(): Promise<void>;

  dispose(): Promise<void>;
}

/** The store cannot be reached now. A later call may succeed. */
export class StoreUnavailableError extends Error {
  constructor(cause: unknown) {
    super('The image library cannot be reached', { cause });
  }
}
