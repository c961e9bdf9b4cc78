import { pipeline, Readable, Writable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { ignore } from '../../context/waiting';
import { checkPrivateMembers } from '../../options/private-members';
import type { NodeResponse } from './node-types';

/**
 * Lets a handler call `pipeline` on a response that was answered in its place. Node 20 reports the closed response to
 * the callback and destroys the source. Later versions throw, which in a callback ends the process, and leak the source.
 *
 * They go by `closed` and `destroyed`. So does a handler that writes until its client has gone, which must go on seeing
 * the truth, and only the stack tells the two apart.
 */
export function acceptLatePipelines(res: NodeResponse): void {
  let isDestroyed: unknown = res.destroyed;
  function closed(): unknown {
    return Reflect.get(Object.getPrototypeOf(res), 'closed', res) && !isCalledByPipeline(closed);
  }
  function destroyed(): unknown {
    return isDestroyed && !isCalledByPipeline(destroyed);
  }
  function setDestroyed(value: unknown): void {
    isDestroyed = value;
  }
  Object.defineProperty(res, 'closed', { get: closed, configurable: true });
  Object.defineProperty(res, 'destroyed', { get: destroyed, set: setDestroyed, configurable: true, enumerable: true });
}

/** Tries it on a stream that has been destroyed. */
export function checkLatePipelines(): void {
  const target = new Writable().destroy();
  acceptLatePipelines(target as NodeResponse);
  let isAccepted = true;
  try {
    pipeline(new Readable({ read: ignore }), target, ignore);
  } catch {
    isAccepted = false;
  }
  const loss = 'pipeline() throws in a handler whose request has timed out';
  checkPrivateMembers('Node', { 'the file of stream.pipeline': isAccepted }, loss);
}

/** A context of its own has an `Error` of its own, which nothing that the app does to stack traces can reach. */
const CALLER_FILE = `
  Error.stackTraceLimit = 1;
  Error.prepareStackTrace = (_, [site]) => site?.getFileName();
  (callee) => {
    const trace = {};
    Error.captureStackTrace(trace, callee);
    return trace.stack;
  }`;
let callerFile: ((callee: () => unknown) => unknown) | undefined;

function isCalledByPipeline(getter: () => unknown): boolean {
  callerFile ??= runInNewContext(CALLER_FILE);
  return callerFile?.(getter) === 'node:internal/streams/pipeline';
}
