import type { Blob } from 'node:buffer';
import { Readable } from 'node:stream';
import { ReadableStream } from 'node:stream/web';
import { types } from 'node:util';
import { ignore, isThenable } from '../context/waiting';
import type { Callable } from '../executor/task-executor';
import { isError } from '../failure/to-error';
import type { Logger } from '../logging/logger';
import { runCallbacks } from '../result/callbacks';
import { DeferredResult } from '../result/deferred-result';
import type { DeferredState } from '../result/deferred-state';
import { isFetchResponse } from '../result/fetch-response';
import { ResponseEntity } from '../result/response-entity';
import { WebAsyncTask } from '../result/web-async-task';
import { emissionOf } from '../stream/emission';
import { isReadable } from '../stream/is-readable';
import { emissionOfIterable } from '../stream/iterable-emission';
import { CONTENT_TYPES } from '../stream/response-stream';
import { StreamingResponseBody } from '../stream/streaming-response-body';
import { CallableWait } from './callable-wait';
import { DeferredWait } from './deferred-wait';
import { PromiseWait } from './promise-wait';
import { ReadableWait } from './readable-wait';
import { isSelfWaiting, OWN_WAIT, type Wait, type WaitHost } from './wait';

// Every kind of async value is listed twice here: how a request waits for it, and how it is released unanswered.

const isAsyncIterable = (value: object): value is AsyncIterable<unknown> => Symbol.asyncIterator in value;

const isBlob = (value: object): value is Blob =>
  ['Blob', 'File'].includes(Reflect.get(value, Symbol.toStringTag)) && 'stream' in value;

/** The wait that `value` calls for, or undefined for a value that can be written as it is. */
export function waitFor(value: unknown, host: WaitHost): Wait | undefined {
  if (typeof value === 'function') return new CallableWait(host, new WebAsyncTask(value as Callable));
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return undefined;
  if (isThenable(value)) return new PromiseWait(host, value);
  if ((value.constructor === Object && !isAsyncIterable(value)) || Array.isArray(value) || isError(value)) {
    return undefined;
  }
  if (value instanceof DeferredResult) return new DeferredWait(host, value);
  if (value instanceof WebAsyncTask) return new CallableWait(host, value);
  if (isSelfWaiting(value)) return value[OWN_WAIT](host);
  if (value instanceof StreamingResponseBody) {
    const { task, stream } = value.open();
    return new CallableWait(host, task, stream);
  }
  if (isBlob(value)) {
    const headers = { 'Content-Type': value.type || CONTENT_TYPES.bytes, 'Content-Length': String(value.size) };
    return new ReadableWait(host, Readable.from(value.stream(), { objectMode: false }), headers);
  }
  if (isReadable(value) && !value.readableObjectMode) return new ReadableWait(host, value);
  if (value instanceof ReadableStream) return new ReadableWait(host, Readable.fromWeb(value));
  const emission =
    isAsyncIterable(value) || types.isGeneratorObject(value)
      ? emissionOfIterable(value, wantsEvents(host))
      : emissionOf(value);
  return emission && new DeferredWait(host, emission.result, emission.stream);
}

function wantsEvents({ response, request }: WaitHost): boolean {
  return (response.declaredType ?? request.getHeader('accept'))?.includes(CONTENT_TYPES.events) ?? false;
}

/** Releases a value that no request will wait for, as if its client had left. */
export function abandon(value: unknown, reason: Error, logger: Logger): void {
  if (typeof value !== 'object' || value === null) return;
  if (isError(value)) logger.debug({ err: value }, 'A failure came after its request had an outcome');
  else if (value instanceof ResponseEntity || isFetchResponse(value)) abandon(value.body, reason, logger);
  else if (isThenable(value)) Promise.resolve(value).then((late) => abandon(late, reason, logger), ignore);
  else if (value instanceof DeferredResult) abandonDeferred(DeferredResult.stateOf(value), reason, logger);
  else if (value instanceof WebAsyncTask) runCallbacks(value.completionCallbacks ?? [], logger);
  else if (isReadable(value)) value.on('error', ignore).destroy?.();
  else if (value instanceof ReadableStream) value.cancel(reason).catch(ignore);
  else if (isAsyncIterable(value)) runCallbacks([() => value[Symbol.asyncIterator]().return?.()], logger);
  else abandon(emissionOf(value)?.result, reason, logger);
}

export function abandonDeferred(state: DeferredState, reason: Error, logger: Logger): void {
  if (state.isClaimed) return;
  state.claim(logger);
  if (state.isSet) abandon(state.value, reason, logger);
  state.abandon(reason);
}
