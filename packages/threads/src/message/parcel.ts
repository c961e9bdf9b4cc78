import { types } from 'node:util';
import { checkValue, NotPortableError, type OptionRule } from '@deferral/core';
import { isRecord, substitute, trimViews } from './trim-views';

/** A value that is ready for `postMessage`. One with no bytes has no lists, as even empty ones take time to clone. */
export interface Parcel<T> {
  readonly content: T;
  /** The Buffers in the content. Cloning turns them into plain Uint8Arrays, but keeps their identity. */
  readonly buffers?: readonly Uint8Array[];
  readonly transferList?: ArrayBuffer[];
}

const isBytes = (value: unknown): value is ArrayBufferView | ArrayBuffer =>
  ArrayBuffer.isView(value) || types.isArrayBuffer(value);
const BYTES: OptionRule = { expected: 'a Buffer, a typed array or an ArrayBuffer', accepts: isBytes };
/** Well within what the main thread's stack lets it decode. */
const MAX_DEPTH = 500;
const marked = new WeakSet<object>();

/**
 * Marks bytes anywhere in a task's arguments or result to be moved instead of copied, and returns them. Once they are
 * sent the sender's view is empty. A view of only part of its memory, as a small Buffer is, has that part copied.
 */
export function transfer<Bytes extends ArrayBufferView | ArrayBuffer>(bytes: Bytes): Bytes {
  checkValue('transfer', 'its argument', bytes, BYTES);
  marked.add(bytes);
  return bytes;
}

/**
 * Throws a NotPortableError that begins with `label` if the content cannot be cloned. Left to piscina, such a result
 * would take its thread down, and a message that fails only on arrival would never be answered.
 */
export function wrap<T>(content: T, label: string): Parcel<T> {
  const bytes: (ArrayBufferView | ArrayBuffer)[] = [];
  const transferList = new Set<ArrayBuffer>();
  const seen = new Set<object>();
  const visit = (value: unknown, depth: number): void => {
    if (typeof value === 'function' || typeof value === 'symbol') throw uncloneable(label, `a ${typeof value}`);
    if (typeof value !== 'object' || value === null || seen.has(value)) return;
    if (depth > MAX_DEPTH) throw uncloneable(label, `data that is nested over ${MAX_DEPTH} deep`);
    seen.add(value);
    if (!isBytes(value)) {
      for (const part of partsOf(value, label)) visit(part, depth + 1);
      return;
    }
    const memory = ArrayBuffer.isView(value) ? value.buffer : value;
    if (isDetached(memory)) throw uncloneable(label, 'a buffer that has been transferred');
    bytes.push(value);
    const canMove = types.isArrayBuffer(memory) && memory.byteLength === value.byteLength;
    if (canMove && marked.has(value)) transferList.add(memory as ArrayBuffer);
  };
  visit(content, 0);
  if (bytes.length === 0) return { content };
  const trimmed = trimViews(bytes);
  for (const copy of trimmed.values()) transferList.add(copy.buffer as ArrayBuffer);
  return {
    content: trimmed.size > 0 ? substitute(content, trimmed) : content,
    buffers: bytes.filter(Buffer.isBuffer).map((buffer) => (trimmed.get(buffer) ?? buffer) as Uint8Array),
    transferList: [...transferList],
  };
}

export function unwrap<T>({ content, buffers = [] }: Parcel<T>): T {
  for (const buffer of buffers) Object.setPrototypeOf(buffer, Buffer.prototype);
  return content;
}

function uncloneable(label: string, what: string, cause?: unknown): NotPortableError {
  const message = `${label} cannot cross between threads: ${what} cannot be copied. Pass plain data instead`;
  return new NotPortableError(message, cause === undefined ? {} : { cause });
}

function partsOf(value: object, label: string): Iterable<unknown> {
  if (types.isProxy(value)) throw uncloneable(label, 'a Proxy');
  if (Array.isArray(value) || types.isSet(value)) return value;
  if (types.isMap(value)) return [...value].flat();
  if (isRecord(value)) return Object.values(value);
  try {
    if (!types.isDate(value)) structuredClone(value);
    return [];
  } catch (error) {
    throw uncloneable(label, Object.prototype.toString.call(value), error);
  }
}

function isDetached(memory: ArrayBufferLike): boolean {
  try {
    if (memory.byteLength === 0) new Uint8Array(memory);
    return false;
  } catch {
    return true;
  }
}
