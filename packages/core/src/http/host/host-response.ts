import { EventEmitter } from 'node:events';
import { type Failure, PROBLEM_TYPE, problemOf, serializeProblem } from '../problem/problem';
import type { NodeResponse } from '../response/node-types';
import { sendProblem, setErrorHeaders } from '../response/send-problem';

/** A host's wrapper around Node's response, which holds headers back and runs hooks of its own when it sends. */
export interface Reply {
  readonly raw: NodeResponse;
  code(status: number): unknown;
  header(name: string, value: unknown): unknown;
  getHeader(name: string): string | number | string[] | undefined;
  getHeaders(): object;
  removeHeader(name: string): unknown;
  send(body?: unknown): unknown;
}

/** What a host gives its handlers to answer with. */
export type HostResponse = NodeResponse | Reply;

export const isReply = (response: HostResponse): response is Reply =>
  'raw' in response && !(response instanceof EventEmitter);

export const rawResponse = (response: HostResponse): NodeResponse => (isReply(response) ? response.raw : response);

/** Replaces the header's values, unless it is too late for that. */
export function setHeader(response: HostResponse, name: string, value: string | readonly string[]): void {
  if (isReply(response)) {
    // A reply adds a cookie to those that it has, and does so in the list that it was given.
    response.removeHeader(name);
    response.header(name, typeof value === 'string' ? value : [...value]);
  } else if (!response.headersSent) response.setHeader(name, value);
}

/** Sets the headers that an error asks for, such as `Retry-After`, for whoever answers it. */
export function addErrorHeaders(response: HostResponse, error: Failure): void {
  setErrorHeaders(error, (name, value) => setHeader(response, name, value));
}

/** As `sendProblem`, but through a reply if there is one, so that its headers and hooks apply. */
export function answerWithProblem(response: HostResponse, error: Failure): void {
  if (!isReply(response) || response.raw.headersSent) {
    sendProblem(rawResponse(response), error);
    return;
  }
  const problem = problemOf(error);
  addErrorHeaders(response, error);
  response.code(problem.status);
  response.header('Content-Type', PROBLEM_TYPE);
  // Bytes pass by a route's serialiser.
  response.send(Buffer.from(serializeProblem(problem)));
}
