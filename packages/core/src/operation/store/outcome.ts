import { DeferralError } from '../../failure/errors';
import { toError } from '../../failure/to-error';
import { needsDispatch } from '../../http/dispatch/async-types';
import { HttpError, ParameterError } from '../../http/problem/http-error';
import { problemOf } from '../../http/problem/problem';
import { NotPortableError } from '../../portable/errors';
import { type PortableOutcome, packOutcome, unpackOutcome } from '../../portable/outcome';
import type { PortableErrorClass } from '../../portable/packed-error';
import { ResponseEntity, ResponseEntityBuilder } from '../../result/response-entity';
import { asBuffer } from '../../stream/bytes';
import { isReadable } from '../../stream/is-readable';
import { forJson } from '../../stream/json';
import { canceled } from './errors';
import { hasEnded, type OperationEnding, type OperationRecord, type OperationStatus } from './operation-store';

/** What the monitor says of an operation. */
export interface OperationState<Result = unknown> {
  readonly id: string;
  readonly status: OperationStatus;
  /** From 0 to 1. */
  readonly progress: number;
  /** After a success; of a ResponseEntity, its body. Bytes are left out. */
  readonly result?: Result;
  /** After a failure or a cancellation, as far as a client may know it. */
  readonly error?: { readonly code: string; readonly message: string };
}

/** Bytes stand in `bytes`, as base64, in place of `value`. */
type StoredOutcome = PortableOutcome & { readonly bytes?: string };

const MAX_ERROR_BYTES = 256 * 1024;

/** Throws a NotPortableError for a result that cannot be kept. */
export function succeeded(name: string, result: unknown, maxBytes: number): OperationEnding {
  const packed = packOutcome(result instanceof ResponseEntityBuilder ? result.build() : result);
  const { value } = packed as { value: unknown };
  let outcome: string;
  try {
    if (isLive(value)) throw new Error('it is a stream or an async value');
    const bytes = asBuffer(value)?.toString('base64');
    outcome = JSON.stringify(
      Object.assign(packed, bytes !== undefined ? { value: undefined, bytes } : { value: forJson(value) }),
    );
  } catch (cause) {
    throw new NotPortableError(`The result of "${name}" cannot be kept: ${toError(cause).message}`, { cause });
  }
  const size = Buffer.byteLength(outcome);
  if (size <= maxBytes) return { status: 'Succeeded', outcome };
  throw new NotPortableError(`The result of "${name}" would take ${size} bytes, and maxResultBytes is ${maxBytes}`);
}

const isLive = (value: unknown): boolean =>
  needsDispatch(value) || isReadable(value) || Symbol.asyncIterator in Object(value);

export function failed(error: Error): OperationEnding {
  const outcome = JSON.stringify(packOutcome(error));
  if (Buffer.byteLength(outcome) > MAX_ERROR_BYTES) {
    return failed(new NotPortableError(`The operation failed with an error of more than ${MAX_ERROR_BYTES} bytes`));
  }
  const type = error.constructor;
  return { status: 'Failed', outcome, errorClass: typeof type === 'function' ? (type as ErrorConstructor) : undefined };
}

/** The result or the Error of an operation that has ended. Each call gives a copy of its own. */
export function outcomeOf(record: OperationRecord, errorClasses: readonly PortableErrorClass[]): unknown {
  if (record.outcome === undefined) return canceled();
  const stored: StoredOutcome = JSON.parse(record.outcome);
  if (stored.type !== 'error') {
    return unpackOutcome(
      stored.bytes === undefined ? stored : { ...stored, value: Buffer.from(stored.bytes, 'base64') },
    );
  }
  return unpackOutcome(stored, [record.errorClass ?? [], errorClasses, HttpError, ParameterError].flat());
}

export function stateOf(record: OperationRecord): OperationState {
  const { id, status, progress } = record;
  if (!hasEnded(record)) return { id, status, progress };
  const outcome = outcomeOf(record, []);
  if (status !== 'Succeeded') return { id, status, progress, error: describe(outcome as Error) };
  const result = outcome instanceof ResponseEntity ? outcome.body : outcome;
  return result === undefined || Buffer.isBuffer(result) ? { id, status, progress } : { id, status, progress, result };
}

/** No more than its problem document would say, but for the codes of Deferral's own faults, which are no secret. */
function describe(error: Error): { code: string; message: string } {
  const { status, title, code, detail } = problemOf(error);
  const ownCode = error instanceof DeferralError && !(error instanceof HttpError) ? error.code : undefined;
  return { code: String(code ?? ownCode ?? `HTTP_${status}`), message: String(detail || title) };
}
