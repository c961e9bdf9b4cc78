import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Failure, PROBLEM_TYPE, problemOf, sendProblem, serializeProblem } from '@deferral/core/http';

// The parts of Express and Fastify that are used here. An app has only one of the two, so neither can be imported.

export interface ExpressRequest extends IncomingMessage {
  readonly originalUrl: string;
  readonly route?: { readonly path: string };
}

export interface FastifyRequest {
  readonly raw: IncomingMessage;
  readonly routeOptions: { readonly url: string | undefined };
}

export interface FastifyReply {
  readonly raw: ServerResponse;
  readonly sent: boolean;
  code(status: number): this;
  header(name: string, value: unknown): this;
  getHeader(name: string): string | number | string[] | undefined;
  getHeaders(): object;
  removeHeader(name: string): this;
  send(body?: unknown): unknown;
}

export type PlatformRequest = ExpressRequest | FastifyRequest;
export type PlatformResponse = ServerResponse | FastifyReply;

export const isReply = (response: PlatformResponse): response is FastifyReply => 'raw' in response;

/** Not told by `raw`, under which name an Express app may keep a request's body. */
const isFastifyRequest = (request: PlatformRequest): request is FastifyRequest => 'routeOptions' in request;

export const rawRequest = (request: PlatformRequest): IncomingMessage =>
  isFastifyRequest(request) ? request.raw : request;

export const rawResponse = (response: PlatformResponse): ServerResponse =>
  isReply(response) ? response.raw : response;

export const routeOf = (request: PlatformRequest): string | undefined =>
  isFastifyRequest(request) ? request.routeOptions.url : request.route?.path;

/** Replaces the header's values, unless it is too late for that. */
export function setHeader(response: PlatformResponse, name: string, value: string | readonly string[]): void {
  if (isReply(response)) response.removeHeader(name).header(name, typeof value === 'string' ? value : [...value]);
  else if (!response.headersSent) response.setHeader(name, value);
}

export function setErrorHeaders(response: PlatformResponse, { headers = {} }: Failure): void {
  for (const [name, value] of Object.entries(headers)) setHeader(response, name, value);
}

/** On Fastify the problem goes through the reply, which has its own headers and hooks. */
export function answerWithProblem(response: PlatformResponse, error: Failure): void {
  if (!isReply(response) || response.raw.headersSent) {
    sendProblem(rawResponse(response), error);
    return;
  }
  const problem = problemOf(error);
  setErrorHeaders(response, error);
  response
    .code(problem.status)
    .header('Content-Type', PROBLEM_TYPE)
    .send(Buffer.from(serializeProblem(problem)));
}
