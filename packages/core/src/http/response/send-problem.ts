import { type ServerResponse, STATUS_CODES } from 'node:http';
import { isFreshness } from '../../request/result-headers';
import { type Failure, PROBLEM_TYPE, problemOf, serializeProblem } from '../problem/problem';
import { cutResponse } from './cut';
import { isHttp2, type NodeResponse } from './node-types';

const DESCRIBES_BODY = /^(content-(?!security)|(etag|last-modified|repr-digest|transfer-encoding|x-accel-buffering)$)/;

/** Whether a header must go with the body that will not be sent. CORS, security and tracing headers stay, and `no-store`. */
export const describesBody = (name: string, value: unknown): boolean =>
  DESCRIBES_BODY.test(name) || isFreshness(name, value);

/** Sets the headers that an error asks for, and gives the errors of those that cannot be sent. */
export function setErrorHeaders(error: Failure, set: (name: string, value: string) => void): Error[] {
  const refusals: Error[] = [];
  // An HTTP client's error may carry the headers of another server's response.
  if (error.expose === undefined) return refusals;
  for (const [name, value] of Object.entries(error.headers ?? {})) {
    try {
      set(name, value);
    } catch (refusal) {
      refusals.push(refusal as Error);
    }
  }
  return refusals;
}

/**
 * Answers with the error's problem document, or cuts a response that has begun. It never throws: a header that cannot
 * be sent is left out, and given to `onBadHeader`.
 */
export function sendProblem(response: NodeResponse, error: Failure, onBadHeader?: (refusal: Error) => void): void {
  const res = response as ServerResponse;
  if (res.headersSent || res.writableEnded) {
    cutResponse(res);
    return;
  }
  res.end(prepareProblem(response, error, onBadHeader));
}

/** Sets the status and the headers of the error's problem document, and gives its text. */
export function prepareProblem(response: NodeResponse, error: Failure, onBadHeader?: (refusal: Error) => void): string {
  const res = response as ServerResponse;
  const problem = problemOf(error);
  const body = serializeProblem(problem);
  for (const name of res.getHeaderNames()) if (describesBody(name, res.getHeader(name))) res.removeHeader(name);
  for (const refusal of setErrorHeaders(error, (name, value) => res.setHeader(name, value))) onBadHeader?.(refusal);
  res.statusCode = problem.status;
  if (!isHttp2(response)) res.statusMessage = STATUS_CODES[problem.status] ?? 'Error';
  res.setHeader('Content-Type', PROBLEM_TYPE);
  res.setHeader('Content-Length', Buffer.byteLength(body));
  return body;
}
