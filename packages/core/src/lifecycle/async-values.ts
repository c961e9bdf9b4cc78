import { Blob } from 'node:buffer';
import { Readable } from 'node:stream';
import { ReadableStream } from 'node:stream/web';
import { ignore, isThenable } from '../context/waiting';
import type { Callable } from '../executor/task-executor';
import { isError } from '../failure/to-error';
import type { Logger } from '../logging/logger';
import { DeferredResult } from '../result/deferred-result';
import { ResponseEntity } from '../result/response-entity';
import { WebAsyncTask } from '../result/web-async-task';
import { type Emission, emissionOf } from '../stream/emission';
import { isReadable } from '../stream/is-readable';
import { emitterOfIterable } from '../stream/iterable-emitter';
import { StreamingResponseBody } from '../stream/streaming-response-body';
import { CallableCycle } from './callable-cycle';
import { runCallbacks, tellCallbacks } from './callbacks';
import type { Cycle } from './cycle';
import { DeferredCycle } from './deferred-cycle';
import { PromiseCycle } from './promise-cycle';
import { ReadableCycle } from './readable-cycle';
import type { WebAsyncManager } from './web-async-manager';

// Every kind of async value is listed twice here: how a request waits for it, and how it is released unanswered.

const isAsyncIterable = (value: object): value is AsyncIterable<unknown> => Symbol.asyncIterator in value;

/** The wait that `value` calls for, or undefined for a value that can be written as it is. */
export function cycleFor(value: unknown, manager: WebAsyncManager): Cycle | undefined {
  if (typeof value === 'function') return new CallableCycle(manager, new WebAsyncTask(value as Callable));
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return undefined;
  if (isThenable(value)) return new PromiseCycle(manager, value);
  if (value.constructor === Object && !isAsyncIterable(value)) return undefined;
  if (value instanceof DeferredResult) return new DeferredCycle(manager, value);
  if (value instanceof WebAsyncTask) return new CallableCycle(manager, value);
  if (value instanceof StreamingResponseBody) {
    const { task, stream } = value.open();
    return new CallableCycle(manager, task, stream);
  }
  if (value instanceof Blob) return new ReadableCycle(manager, Readable.fromWeb(value.stream()));
  if (isReadable(value) && !value.readableObjectMode) return new ReadableCycle(manager, value);
  if (value instanceof ReadableStream) return new ReadableCycle(manager, Readable.fromWeb(value));
  const emission = emissionOf(
    isAsyncIterable(value) ? emitterOfIterable(value, manager.request, manager.declaredType) : value,
  );
  return emission && new DeferredCycle(manager, emission.result, emission.stream);
}

/** Releases a value that no request will wait for, as if its client had left. */
export function abandon(value: unknown, reason: Error, logger: Logger): void {
  if (typeof value !== 'object' || value === null) return;
  if (isError(value)) logger.debug({ err: value }, 'A failure came after its request had an outcome');
  else if (value instanceof ResponseEntity) abandon(value.body, reason, logger);
  else if (isThenable(value)) Promise.resolve(value).then((late) => abandon(late, reason, logger), ignore);
  else if (value instanceof DeferredResult) abandonDeferred({ result: value }, reason, logger);
  else if (value instanceof WebAsyncTask) runCallbacks(value.completionCallbacks ?? [], logger);
  else if (isReadable(value)) value.on('error', ignore).destroy();
  else if (value instanceof ReadableStream) value.cancel(reason).catch(ignore);
  else if (isAsyncIterable(value)) runCallbacks([() => value[Symbol.asyncIterator]().return?.()], logger);
  else abandonDeferred(emissionOf(value), reason, logger);
}

function abandonDeferred(
  deferred: (Pick<Emission, 'result'> & Partial<Emission>) | undefined,
  reason: Error,
  logger: Logger,
): void {
  const state = deferred && DeferredResult.stateOf(deferred.result);
  if (!state || state.isClaimed) return;
  state.isClaimed = true;
  state.logger = logger;
  deferred.stream?.destroy();
  if (state.isSet) abandon(state.value, reason, logger);
  else tellCallbacks(state.errorCallbacks, reason, logger);
  state.cancel(reason);
  state.expire();
}
