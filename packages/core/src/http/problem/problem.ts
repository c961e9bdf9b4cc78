import { STATUS_CODES } from 'node:http';
import { DeferralError } from '../../failure/errors';
import { ERROR_STATUS, HttpError } from './http-error';

/** The fields by which Node's servers and http-errors describe a failure. */
export interface Failure extends Error {
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly expose?: unknown;
  readonly code?: unknown;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

/** An RFC 9457 document. */
export interface Problem {
  readonly type: string;
  readonly title: string;
  readonly status: number;
  readonly [member: string]: unknown;
}

export const PROBLEM_TYPE = 'application/problem+json';

function statusOf({ status, statusCode }: Failure): number {
  const given = status ?? statusCode;
  return ERROR_STATUS.accepts(given) ? (given as number) : 500;
}

export const isShown = (error: Failure): boolean => error.expose === true && statusOf(error) !== 500;

const logged = new WeakSet<Failure>();

/** For the copy of a failure that was logged where it happened. */
export const noteLogged = (error: Failure): void => void logged.add(error);

/** Whether the failure has yet to be logged. One that was not made for clients must be, whatever status it carries. */
export const isFault = (error: Failure): boolean => !isShown(error) && !logged.has(error);

export function problemOf(error: Failure): Problem {
  const status = statusOf(error);
  const problem = { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status };
  if (!isShown(error)) return problem;
  const extensions = error instanceof HttpError ? error.extensions : undefined;
  const code = error instanceof DeferralError ? error.code : undefined;
  return Object.assign({}, problem, extensions, { status, detail: error.message, code });
}

/** Never throws: extensions that are not JSON are left out. */
export function serializeProblem(problem: Problem): string {
  try {
    return JSON.stringify(problem, (_key, value) => (typeof value === 'bigint' ? String(value) : value));
  } catch {
    return JSON.stringify(problem, ['type', 'title', 'status', 'detail', 'code']);
  }
}
