import { types } from 'node:util';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import { Call } from '../call/call';
import { chainOf } from '../retry/retry-policy';
import type { HeldBody } from './held-body';
import { retryAfterOf } from './retry-after';

/** RFC 9110, 9.2.2. */
const IDEMPOTENT = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE']);
const RETRIED_STATUSES = new Set([429, 502, 503, 504]);
/** A bad URL, certificate or redirect would only fail again. */
const CONNECTION_ERRORS = new Set<unknown>([
  ...['ECONNREFUSED', 'ECONNRESET', 'ECONNABORTED', 'EPIPE', 'ETIMEDOUT'],
  ...['EHOSTUNREACH', 'EHOSTDOWN', 'ENETUNREACH', 'ENETDOWN', 'ENOTFOUND', 'EAI_AGAIN'],
  ...['UND_ERR_SOCKET', 'UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT'],
]);

export const isFailure = ({ status }: Response): boolean => RETRIED_STATUSES.has(status);

/** The milliseconds for which a response asks to be left alone. */
export const pauseAskedBy = (response: Response): number => (isFailure(response) ? retryAfterOf(response.headers) : 0);

/** Whether sending it twice does no more than sending it once, and its body can be read twice. */
export function isRepeatable(request: Request | undefined, init: RequestInit): boolean {
  const method = String(init.method ?? request?.method ?? 'GET').toUpperCase();
  const body = init.body ?? request?.body;
  const isStream = typeof body === 'object' && body !== null && (Symbol.asyncIterator in body || 'next' in body);
  return !isStream && (IDEMPOTENT.has(method) || Boolean(new Headers(init.headers).get('idempotency-key')));
}

/** `fetch` reads a body at the call, so the caller is free to change it while ours waits. */
export function copyOf(body: NonNullable<RequestInit['body']>): NonNullable<RequestInit['body']> {
  if (body instanceof URLSearchParams) return new URLSearchParams(body);
  if (types.isArrayBuffer(body)) return body.slice(0);
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  if (!(body instanceof FormData)) return body;
  const form = new FormData();
  for (const [name, value] of body) form.append(name, value);
  return form;
}

function isTransient(error: unknown): boolean {
  if (error instanceof AsyncRequestTimeoutError) return error.limit === 'run-time';
  return chainOf(error).some((cause) => CONNECTION_ERRORS.has((cause as NodeJS.ErrnoException | null)?.code));
}

export class FetchCall extends Call<Response> {
  isRepeatable = false;
  /** A response that asks for a longer pause is final. */
  longestPause = 0;
  /** That of the latest response, if it has one. */
  body: HeldBody | undefined = undefined;

  override pauseAfter(outcome: PromiseSettledResult<Response>): number | undefined {
    if (!this.isRepeatable) return undefined;
    if (outcome.status === 'rejected') return isTransient(outcome.reason) ? 0 : undefined;
    if (!isFailure(outcome.value)) return undefined;
    const pause = pauseAskedBy(outcome.value);
    return pause > this.longestPause ? undefined : pause;
  }

  override setAside(): boolean {
    const { body } = this;
    if (!body || body.isWhole) return true;
    body.cancel();
    return false;
  }
}
