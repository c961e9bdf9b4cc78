import { deserialize, serialize } from 'node:v8';
import { type CarriedContext, NotPortableError, packOutcome, TaskCancelledError, toError } from '@deferral/core';

export const JOB_VERSION = 1;

/** A BullMQ job's data. The job's name is that of the function. */
export interface JobData {
  readonly version: typeof JOB_VERSION;
  /** The channel on which the caller listens. */
  readonly replyTo: string;
  readonly slot: string;
  /** Missing in jobs of the first release. */
  readonly priority?: number | undefined;
  readonly tenant?: string | undefined;
  readonly maxPayloadBytes: number;
  /** The deadline by the caller's clock, and by that of Redis. Only the second is compared with a time. */
  readonly deadline?: { readonly caller: number; readonly redis: number };
  /** An encoded JobInput. */
  readonly input: string;
}

export interface JobInput {
  readonly args: readonly unknown[];
  readonly context: CarriedContext;
}

/** Structured cloning, as between threads, so that a task means the same on both executors. */
export function encode(value: unknown, label: string, maxBytes: number): string {
  let bytes: Buffer;
  try {
    bytes = serialize(value);
  } catch (cause) {
    throw new NotPortableError(`${label} cannot cross between machines: ${toError(cause).message}`, { cause });
  }
  if (bytes.length <= maxBytes) return bytes.toString('base64');
  throw new NotPortableError(`${label} would take ${bytes.length} bytes, and maxPayloadBytes is ${maxBytes}`);
}

export const decode = <T>(text: string): T => deserialize(Buffer.from(text, 'base64'));

/** An error may have this size even where `maxPayloadBytes` is smaller. */
export const MAX_ERROR_BYTES = 1024 * 1024;

/** Why a job is cancelled, for the signal in its worker. */
export function encodeReason(reason: unknown): string {
  const text = JSON.stringify(packOutcome(toError(reason)));
  return Buffer.byteLength(text) <= MAX_ERROR_BYTES ? text : encodeReason(new TaskCancelledError());
}

/** Replies and cancellations are a job's id, a space, and the rest. */
export function splitMessage(message: string): [id: string, rest: string] {
  const idEnd = message.indexOf(' ');
  return [message.slice(0, idEnd), message.slice(idEnd + 1)];
}

const PRIORITY_RANGE = 1_000_000;

/** BullMQ takes whole numbers from 1, and the lowest first. */
export const toJobPriority = (priority: number): number =>
  PRIORITY_RANGE + 1 - Math.max(-PRIORITY_RANGE, Math.min(Math.round(priority), PRIORITY_RANGE));
