// Node has no event for a handler's beginning to answer, and none at all once the response is over. So these replace
// methods of one response, as compression and session middleware do.

import type { Readable } from 'node:stream';
import type { NodeResponse } from '../response/node-types';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<string, Method>;

const HEADER_METHODS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader', 'addTrailers', 'writeEarlyHints'];
const ANSWER_METHODS = ['writeHead', 'flushHeaders', 'write', 'end'];
const STATE_GETTERS = ['headersSent', 'writableEnded'];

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

/** For a response whose client has gone, where Node writes no head. Middleware that wraps these methods still runs. */
export function onAnswerToNobody(res: NodeResponse, listener: () => void): void {
  const methods = res as unknown as Methods;
  res.once('pipe', listener);
  for (const name of ['write', 'end']) {
    const method = methods[name] as Method;
    methods[name] = function (this: unknown, ...args: unknown[]): unknown {
      listener();
      return method.apply(this, args);
    };
  }
}

/**
 * Lets a handler answer a response that has been answered already, to no effect and with no error. `listener` is
 * called when it does, or when it looks whether it still may, since a handler that finds it may not then returns.
 */
export function mute(res: NodeResponse, listener: () => void): void {
  const methods = res as unknown as Methods;
  for (const name of HEADER_METHODS) methods[name] = () => res;
  for (const name of ANSWER_METHODS) {
    methods[name] = (...args) => {
      listener();
      const callback = args.at(-1);
      if (typeof callback === 'function') process.nextTick(callback);
      return name === 'write' ? true : res;
    };
  }
  res.on('pipe', (source: Readable) => {
    listener();
    source.destroy();
  });
  const look = (): true => {
    listener();
    return true;
  };
  const watchLooks = (): void => {
    for (const name of STATE_GETTERS) Object.defineProperty(res, name, { get: look, configurable: true });
  };
  // Access logs look as well, when the response closes.
  res.once('close', () => setImmediate(watchLooks));
}
