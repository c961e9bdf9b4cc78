import type { DatabaseError } from 'pg';
import type { Submittable } from './wire';

export type Callback = (error: unknown, result?: unknown) => void;

const COMMENTS = /--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/g;
const ROLLBACK = /^(?:rollback|abort)\b[^;]*;?$/i;
/** `END` counts only at the start, since it also closes the blocks of a function. */
const COMMIT = /^end\b|(?:^|;)\s*(?:commit|prepare transaction)\b/i;

export const isFromServer = (error: unknown): error is DatabaseError => 'severity' in Object(error);

/** A config as it is at the call, with no callback. Its `text` may be a getter of its class, as a tagged template's is. */
function copyOf(config: object): object {
  const { text, values, name, rowMode, types } = config as Record<string, unknown>;
  return { ...config, text, values, name, rowMode, types, callback: undefined };
}

/** The arguments of one call to `query`. */
export class Statement {
  readonly query: unknown;
  readonly submittable: Submittable | undefined;
  /** Undefined if the caller wants a promise. */
  readonly callback: Callback | undefined;
  readonly values: unknown;

  constructor(query: unknown, values: unknown, callback: unknown) {
    if (query === null || query === undefined) throw new TypeError('query: the query must not be null or undefined');
    const { submit, callback: inConfig } = query as Partial<Submittable>;
    const given = callback ?? (typeof values === 'function' ? values : inConfig);
    if (given && typeof given !== 'function') throw new TypeError('query: the callback must be a function');
    this.submittable = typeof submit === 'function' ? (query as Submittable) : undefined;
    this.query = typeof query === 'object' && !this.submittable ? copyOf(query) : query;
    this.callback = (given || undefined) as Callback | undefined;
    this.values = typeof values === 'function' ? undefined : values;
  }

  /** Whether it does nothing but roll back, as far as a savepoint or altogether. */
  get isRollback(): boolean {
    return ROLLBACK.test(this.words);
  }

  /** A text that only seems to commit is at worst left to finish. What seems a comment may be inside a string. */
  get mayCommit(): boolean {
    return COMMIT.test(this.words) || COMMIT.test(this.text);
  }

  private get words(): string {
    return this.text.replace(COMMENTS, ' ').replace(/\s+/g, ' ').trim();
  }

  private get text(): string {
    const text = typeof this.query === 'string' ? this.query : (this.query as { text?: unknown }).text;
    return typeof text === 'string' ? text : '';
  }
}

/**
 * Gives the promise, or its outcome to the callback. That runs in its caller's async context: pg would call it in that
 * of whichever request opened the connection.
 */
export function deliver<T>(
  result: Promise<T>,
  callback: ((error: unknown, value?: T) => void) | undefined,
  noError: null | undefined,
): Promise<T> | undefined {
  if (!callback) return result.catch(throwWithCallersStack);
  result.then(
    (value) => process.nextTick(callback, noError, value),
    (error) => process.nextTick(callback, error),
  );
  return undefined;
}

/** As pg does, so that the stack leads to the code that made the query. */
function throwWithCallersStack(error: unknown): never {
  if (isFromServer(error)) Error.captureStackTrace(error);
  throw error;
}
