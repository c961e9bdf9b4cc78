import {
  NotPortableError,
  type PortableErrorClass,
  type PortableOutcome,
  packOutcome,
  toError,
  unpackOutcome,
} from '@deferral/core';

// An outcome is stored as the JSON that its response would have, so that `toJSON` hides on another node what it hides
// on this one. Bytes are the only other kind of body that can be stored.

type StoredOutcome = PortableOutcome & { readonly base64?: string };

export function encodeOutcome(result: unknown, maxBytes: number): string {
  let text: string;
  try {
    text = JSON.stringify(toStored(packOutcome(result)));
  } catch (cause) {
    throw new NotPortableError(`The result cannot be stored in Redis: ${toError(cause).message}`, { cause });
  }
  const size = Buffer.byteLength(text);
  if (size > maxBytes) throw new NotPortableError(`The result has ${size} bytes, and maxResultBytes is ${maxBytes}`);
  return text;
}

export function decodeOutcome(text: string, errorClasses: readonly PortableErrorClass[] | undefined): unknown {
  const { base64, ...outcome }: StoredOutcome = JSON.parse(text);
  const bytes = base64 === undefined ? {} : { value: Buffer.from(base64, 'base64') };
  return unpackOutcome({ ...outcome, ...bytes }, errorClasses);
}

function toStored(outcome: PortableOutcome): StoredOutcome {
  if (outcome.type === 'error') return outcome;
  const { value } = outcome;
  if (isLive(value)) throw new Error('it is a function, a stream or an async value; pass its data instead');
  if (!ArrayBuffer.isView(value)) return outcome;
  const base64 = Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64');
  return { ...outcome, value: undefined, base64 };
}

/** A handler may return these, and JSON would turn them into `{}` without a word. */
function isLive(value: unknown): boolean {
  const methods = ['then', 'onCompletion', Symbol.asyncIterator];
  return typeof value === 'function' || methods.some((method) => typeof Object(value)[method] === 'function');
}
