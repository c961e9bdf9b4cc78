import { ParameterError } from '../../http/problem/http-error';
import type { WebRequest } from '../../request/web-request';

/** A structured field's string. Its parameters mean nothing here. */
const QUOTED = /^"((?:[^"\\]|\\["\\])*)"(?:;|$)/;
/** One preference. A comma between quotes does not end it. */
const PREFERENCE = /(?:[^,"]|"(?:[^"\\]|\\.)*")+/g;
const WAIT = /^\s*wait\s*=\s*("?)(\d+)\1\s*(;|$)/i;
const RESPOND_ASYNC = /^\s*respond-async\s*(;|$)/i;
/** Far more than any client needs, and little enough to match quickly. */
const MAX_PREFER_LENGTH = 1000;

/** The key, whether it came bare or as a structured field's string. */
export function idempotencyKeyOf(request: WebRequest): string | undefined {
  const given = request.getHeader('idempotency-key');
  if (!given?.startsWith('"')) return given;
  const quoted = QUOTED.exec(given)?.[1];
  if (quoted !== undefined) return quoted.replace(/\\(.)/g, '$1');
  throw new ParameterError(400, 'Idempotency-Key', 'The Idempotency-Key begins with a quote, but is no quoted string');
}

/** What a request's `Prefer` asks of the wait (RFC 7240). One that cannot be read is ignored. */
export interface Preferences {
  /** In milliseconds. */
  readonly wait: number | undefined;
  readonly respondAsync: boolean;
}

const NONE: Preferences = { wait: undefined, respondAsync: false };

export function preferencesOf(request: WebRequest): Preferences {
  const all = request.getHeader('prefer')?.slice(0, MAX_PREFER_LENGTH).match(PREFERENCE);
  if (!all) return NONE;
  const seconds = all.map((each) => WAIT.exec(each)?.[2]).find(Boolean);
  return {
    wait: seconds === undefined ? undefined : Number(seconds) * 1000,
    respondAsync: all.some((each) => RESPOND_ASYNC.test(each)),
  };
}
