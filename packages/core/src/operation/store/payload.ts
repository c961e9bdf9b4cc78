import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { toError } from '../../failure/to-error';
import { ParameterError } from '../../http/problem/http-error';
import { type CarriedContext, captureContext } from '../../portable/carried-context';
import { NotPortableError } from '../../portable/errors';
import { forJson } from '../../stream/json';

/** The input is JSON. The context is cloned as it is for a thread, and stands in base64. */
interface Payload {
  readonly input?: unknown;
  readonly context?: string | undefined;
}

/** The input with the caller's carried context, as text. */
export function packPayload(name: string, input: unknown, maxBytes: number): string {
  const carried = captureContext();
  let payload: string;
  try {
    const context = carried.length > 0 ? serialize(carried).toString('base64') : undefined;
    payload = JSON.stringify({ input: forJson(input), context } satisfies Payload);
  } catch (cause) {
    if (cause instanceof RangeError) throw tooDeep();
    throw new NotPortableError(`The input of "${name}" cannot be kept: ${toError(cause).message}`, { cause });
  }
  const size = Buffer.byteLength(payload);
  if (size <= maxBytes) return payload;
  throw new ParameterError(413, 'input', `The input would take ${size} bytes, and the limit is ${maxBytes}`);
}

export function unpackPayload(payload: string): { input: unknown; context: CarriedContext } {
  const { input, context }: Payload = JSON.parse(payload);
  return { input, context: context ? deserialize(Buffer.from(context, 'base64')) : [] };
}

/** Equal for equal inputs, in whatever order their keys come. */
export function fingerprintOf(payload: string): string {
  try {
    return digest(JSON.stringify([JSON.parse(payload).input], withSortedKeys));
  } catch {
    throw tooDeep();
  }
}

export const digest = (text: string): string => createHash('sha256').update(text).digest('base64url');

const tooDeep = (): Error => new ParameterError(413, 'input', 'The input is nested too deeply');

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
