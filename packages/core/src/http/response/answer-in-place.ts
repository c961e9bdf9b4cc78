// Node has no way to take a response from a handler that is still at work. So this replaces members of one request and
// its response, as compression and session middleware do. Only a request that is given up pays for it.

import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { ignore } from '../../context/waiting';
import { cutResponse } from './cut';
import { acceptLatePipelines } from './late-pipeline';
import { failLateWebStreams } from './late-web-stream';
import { isHttp2, type NodeRequest, type NodeResponse } from './node-types';
import { prepareProblem } from './send-problem';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<string, Method>;

const HEADER_METHODS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader', 'addTrailers', 'writeEarlyHints'];
const ANSWER_METHODS = ['writeHead', 'flushHeaders', 'write', 'end', 'destroy'];
/** Time for the answer to leave, before an HTTP/2 client is told to stop sending. */
const RESET_AFTER = 100;

/**
 * Answers with the error, and leaves the handler with what it would see if its client had left. Whatever it answers
 * does no harm, and `onLateAnswer` is told. This does not throw, whatever the app has done to the response.
 */
export function answerInPlace(req: NodeRequest, res: NodeResponse, error: Error, onLateAnswer: () => void): void {
  // The request closes before the response finishes, as when a client leaves. Fastify stops listening at the finish.
  const isAborted = destroyRequest(req, error);
  closeAsUnfinished(res);
  repeatEvent(res, 'close');
  res.on('unpipe', releaseSource);
  try {
    send(res, error);
  } catch {
    cutResponse(res);
  }
  mute(res, onLateAnswer);
  acceptLatePipelines(res);
  // These listeners run at once, and may try to answer.
  if (isAborted) req.emit('aborted');
}

/** Hooks on the head still run, but cannot hold it back. Those on the body, as to save a session, are passed by. */
function send(response: NodeResponse, error: Error): void {
  const res = response as ServerResponse;
  const body = prepareProblem(res, error);
  // This is how a compressor is told that it will not be given the body.
  res.setHeader('Cache-Control', 'no-store, no-transform');
  // A handler that fails later has its host destroy the connection, which must not be serving another request then.
  if (!isHttp2(response)) res.setHeader('Connection', 'close');
  res.writeHead(res.statusCode);
  const { writeHead, write, end } = Object.getPrototypeOf(res) as Record<'writeHead' | 'write' | 'end', Method>;
  if (!res.headersSent) writeHead.call(res, res.statusCode);
  if (res.req.method !== 'HEAD') write.call(res, body);
  end.call(res);
  if (isHttp2(response)) setTimeout(() => response.stream.close(), RESET_AFTER).unref();
}

/** Node would throw an unread body away, and a late reader would take it for an empty one. False if it was read. */
function destroyRequest(req: NodeRequest, error: Error): boolean {
  const { socket, headers } = req;
  repeatEvent(req, 'close');
  if (req.readableEnded || req.destroyed) return false;
  repeatEvent(req, 'error', error);
  fix(req, 'aborted', true);
  // Node's own would destroy the socket too, and the answer with it.
  req._destroy = (reason, done) => done(reason);
  req.destroy(error);
  failLateWebStreams(req);
  if (socket && req.httpVersionMajor === 1 && ('content-length' in headers || 'transfer-encoding' in headers)) {
    // Express's parsers take a request that is complete, or whose socket has closed, as parsed, and run the route with
    // no body. Otherwise they fail, once they have heard the socket close.
    fix(req, 'complete', false);
    fix(socket, 'readable', true);
    repeatEvent(socket, 'close');
  }
  return true;
}

/** Proxies and renderers stop their work at a `close` that finds the response unfinished. */
function closeAsUnfinished(res: NodeResponse): void {
  const emit = res.emit as Method;
  const names = ['writableEnded', 'writableFinished'];
  (res as unknown as Methods).emit = (event, ...args) => {
    if (event !== 'close') return emit.call(res, event, ...args);
    for (const name of names) fix(res, name, false);
    try {
      return emit.call(res, event, ...args);
    } finally {
      for (const name of names) Reflect.deleteProperty(res, name);
    }
  };
}

function mute(res: NodeResponse, onAnswer: () => void): void {
  const methods = res as unknown as Methods;
  for (const name of HEADER_METHODS) methods[name] = () => res;
  // Middleware may have kept Node's own methods. Those throw if they find a head, and emit an error after the end.
  fix(res, 'headersSent', res.headersSent);
  Reflect.set(res, '_header', null);
  if (isHttp2(res)) {
    fix(res.stream, 'headersSent', false);
    fix(res.stream, 'respond', ignore);
  }
  (res as EventEmitter).on('error', ignore);
  // An access log reads the status when the first answer is out.
  fix(res, 'statusCode', res.statusCode);
  for (const name of ANSWER_METHODS) {
    methods[name] = (...args) => {
      onAnswer();
      const callback = args.at(-1);
      if (typeof callback === 'function') process.nextTick(callback);
      return name === 'write' ? true : res;
    };
  }
  res.on('pipe', (source: Readable) => {
    onAnswer();
    process.nextTick(() => source.unpipe?.(res as ServerResponse) ?? source.destroy?.());
  });
}

/** A stream that others read too is theirs. */
function releaseSource(source: Readable): void {
  process.nextTick(() => source.listenerCount('data') === 0 && source.destroy?.());
}

/** For a response whose client has gone. Middleware that wraps these methods still runs. */
export function onAnswerToNobody(res: NodeResponse, listener: () => void): void {
  const methods = res as unknown as Methods;
  res.once('pipe', listener);
  for (const name of ['write', 'end', 'destroy']) {
    const method = methods[name] as Method;
    methods[name] = (...args) => {
      listener();
      return method.apply(res, args);
    };
  }
}

/** A late handler may wait for an event that has passed. So whoever listens after it still hears it. */
function repeatEvent(emitter: EventEmitter, name: string, ...args: unknown[]): void {
  const tell = (listener: Method): void => {
    if (!emitter.listeners(name).includes(listener)) return;
    emitter.off(name, listener);
    listener.apply(emitter, args);
  };
  const repeat = (): unknown =>
    emitter.on('newListener', (event, listener) => event === name && process.nextTick(tell, listener));
  if (Reflect.get(emitter, 'closed') === true) repeat();
  else emitter.once(name, repeat);
}

function fix(object: object, name: string, value: unknown): void {
  Object.defineProperty(object, name, { get: () => value, set: ignore, configurable: true });
}
