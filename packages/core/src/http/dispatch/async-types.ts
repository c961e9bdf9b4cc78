import { types } from 'node:util';
import { isError } from '../../failure/to-error';
import { AsyncWebRequest } from '../../lifecycle/async-web-request';
import { DeferredResult } from '../../result/deferred-result';
import { isFetchResponse } from '../../result/fetch-response';
import { ResponseEntity, ResponseEntityBuilder } from '../../result/response-entity';
import { WebAsyncTask } from '../../result/web-async-task';
import { ResponseBodyEmitter } from '../../stream/response-body-emitter';
import { StreamingResponseBody } from '../../stream/streaming-response-body';
import { isSelfWaiting } from '../../wait/wait';

// For a host that calls its handlers itself, and hands over only the results that it cannot send.

const OWN_TYPES = [
  DeferredResult,
  WebAsyncTask,
  ResponseEntity,
  ResponseEntityBuilder,
  ResponseBodyEmitter,
  StreamingResponseBody,
];

/** Whether the value is a Callable, a generator or of one of Deferral's classes, and so means nothing to a host. */
export function needsDispatch(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'function';
  if (value.constructor === Object) return false;
  return OWN_TYPES.some((type) => value instanceof type) || isSelfWaiting(value) || types.isGeneratorObject(value);
}

/** Whether the value is a response or an error, with which a hook answers in the handler's place. */
export const isAnswer = (value: unknown): boolean =>
  isError(value) || value instanceof ResponseEntity || value instanceof ResponseEntityBuilder || isFetchResponse(value);

/** Releases a result that came after its request had closed. */
export function discardResult(request: AsyncWebRequest, value: unknown): void {
  AsyncWebRequest.lifecycleOf(request).discard(value);
}
