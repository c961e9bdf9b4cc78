// Node has no event for a handler's beginning to answer, and none at all once the response is over. So these replace
// methods of one response, as compression and session middleware do.

import type { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import type { NodeResponse } from '../response/node-types';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<string, Method>;

const HEADER_METHODS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader', 'addTrailers', 'writeEarlyHints'];
const ANSWER_METHODS = ['writeHead', 'flushHeaders', 'write', 'end', 'destroy'];

/** Every way of answering goes through `writeHead`. */
export function onAnswer(res: NodeResponse, listener: () => void): void {
  const writeHead = res.writeHead as Method;
  function writeHeadAndTell(this: unknown, ...args: unknown[]): unknown {
    const result = writeHead.apply(this, args);
    listener();
    return result;
  }
  // V8 puts a function that is assigned straight to a property in the old heap, from where it would keep the whole
  // request alive until a full collection. That halved the throughput.
  (res as unknown as Methods).writeHead = writeHeadAndTell;
}

/**
 * For a response whose client has gone, where Node writes no head. Middleware that wraps these methods still runs.
 * `listener` is also called at a look at `headersSent`, which is all that some hosts do for a handler with no result.
 */
export function onAnswerToNobody(res: NodeResponse, listener: () => void): void {
  const methods = res as unknown as Methods;
  res.once('pipe', listener);
  for (const name of ['write', 'end', 'destroy']) {
    const method = methods[name] as Method;
    function tellAndCall(this: unknown, ...args: unknown[]): unknown {
      listener();
      return method.apply(this, args);
    }
    methods[name] = tellAndCall;
  }
  onLook(res, ['headersSent'], listener);
}

/**
 * Lets a handler answer a response that has been answered already, to no effect and with no error. `listener` is
 * called when it does. Nor can the handler cut the first answer short, which middleware may still be sending.
 */
export function mute(res: NodeResponse, listener: () => void): void {
  const methods = res as unknown as Methods;
  const skip = (): NodeResponse => res;
  for (const name of HEADER_METHODS) methods[name] = skip;
  // An access log reads the status when the first answer is out.
  const { statusCode } = res;
  Object.defineProperty(res, 'statusCode', { get: () => statusCode, set: skip, configurable: true });
  for (const name of ANSWER_METHODS) {
    const drop: Method = (...args) => {
      listener();
      const callback = args.at(-1);
      if (typeof callback === 'function') process.nextTick(callback);
      return name === 'write' ? true : res;
    };
    methods[name] = drop;
  }
  res.on('pipe', (source: Readable) => {
    listener();
    source.destroy();
  });
}

/** A late handler may begin a stream, and wait for `close` to end it. So whoever listens after that event still hears it. */
export function repeatClose(emitter: EventEmitter): void {
  const tell = (listener: () => void): void => {
    if (!emitter.listeners('close').includes(listener)) return;
    emitter.off('close', listener);
    listener.call(emitter);
  };
  emitter.once('close', () =>
    emitter.on('newListener', (event, listener) => event === 'close' && process.nextTick(tell, listener)),
  );
}

/**
 * Tells when a handler looks whether it still may answer, since one that finds it may not then returns. This is for a
 * response that is closing. Access logs look at it just then, so the watch begins a turn later.
 */
export function onLook(res: NodeResponse, getters: readonly string[], listener: () => void): void {
  setImmediate(() => {
    for (const name of getters) {
      const get = (): unknown => {
        listener();
        return Reflect.get(Object.getPrototypeOf(res), name, res);
      };
      Object.defineProperty(res, name, { get, configurable: true });
    }
  });
}
