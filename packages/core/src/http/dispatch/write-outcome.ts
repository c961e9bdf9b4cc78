import { IllegalStateError } from '../../failure/errors';
import { ResponseEntity, type ResponseHeaders } from '../../result/response-entity';
import { CONTENT_TYPES, LIVE_HEADERS } from '../../stream/response-stream';
import { bodyOf } from '../response/response-body';
import { guardStream } from '../response/stream-guard';
import type { HttpRequest } from './http-request';

const NO_HEADERS: ResponseHeaders = {};
const DEFAULT_TYPES = {
  text: CONTENT_TYPES.text,
  bytes: CONTENT_TYPES.bytes,
  stream: CONTENT_TYPES.bytes,
  json: undefined,
  empty: undefined,
};

/** The one place where a result becomes a response. `defaultStatus` is the route's. */
export function writeOutcome(request: HttpRequest, result: unknown, defaultStatus: number | undefined): void {
  if (request.isTakenOver) return;
  if (request.support.isDraining) askToCloseConnection(request);
  const entity = result instanceof ResponseEntity ? result : undefined;
  if (!entity && defaultStatus !== undefined && !request.hasStatus) request.responseStatus = defaultStatus;
  if (result === undefined && request.hasBody) return;

  const body = bodyOf(entity ? entity.body : result);
  if (entity) writeHead(request, entity);
  else if (body.kind === 'empty' && !request.hasStatus) request.responseStatus = 204;

  const defaultType = DEFAULT_TYPES[body.kind];
  if (defaultType && request.getResponseHeader('content-type') === undefined) {
    request.setResponseHeader('Content-Type', defaultType);
  } else if (body.kind === 'empty' && !entity?.headers['content-type']) request.removeResponseHeader('content-type');

  if (body.kind === 'stream') {
    if (request.getResponseHeader('content-type')?.startsWith(CONTENT_TYPES.events)) markAsLive(request);
    // Middleware that pipes the body, as compression does, would let a failure pass unseen.
    body.value.on('error', (error) => request.onStreamError(error));
    guardStream(request.res, body.value, () => request.isBody(body.value));
  }
  request.writeBody(body, entity?.headers ?? NO_HEADERS);
}

export function askToCloseConnection(request: HttpRequest): void {
  if (request.req.httpVersionMajor === 1) request.setResponseHeader('Connection', 'close');
}

/** Events that are relayed from elsewhere must not wait in a compressor or a proxy, any more than an emitter's. */
function markAsLive(request: HttpRequest): void {
  for (const [name, value] of Object.entries(LIVE_HEADERS)) {
    if (request.getResponseHeader(name) === undefined) request.setResponseHeader(name, value);
  }
}

function writeHead(request: HttpRequest, { status, headers }: ResponseEntity): void {
  if (request.res.headersSent && status !== request.responseStatus) {
    throw new IllegalStateError(`The result has status ${status}, but ${request.responseStatus} was sent already`);
  }
  request.responseStatus = status;
  for (const name in headers) {
    const value = headers[name] as string | readonly string[];
    if (name === 'vary') request.setResponseHeader('Vary', joinVary(request.getResponseHeader(name), value));
    else if (name === 'set-cookie') request.appendResponseHeader(name, value);
    else request.setResponseHeader(name, value);
  }
}

function joinVary(earlier: string | undefined, added: string | readonly string[]): string {
  const names = [earlier ?? [], added].flat().flatMap((list) => list.match(/[^\s,]+/g) ?? []);
  const keys = names.map((name) => name.toLowerCase());
  return keys.includes('*')
    ? '*'
    : names.filter((name, index) => keys.indexOf(name.toLowerCase()) === index).join(', ');
}
