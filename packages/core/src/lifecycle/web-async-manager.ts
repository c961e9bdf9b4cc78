import { IllegalStateError } from '../failure/errors';
import { isError } from '../failure/to-error';
import type { HandlerOptions } from '../request/handler-options';
import { AsyncWebRequest } from './async-web-request';

/**
 * Waits for the first of result, error, timeout and disconnect, through any nesting of async values and under one
 * deadline. Adapters make one for each call of a handler.
 */
export class WebAsyncManager {
  #isUsed = false;

  constructor(
    readonly request: AsyncWebRequest,
    readonly options: HandlerOptions = {},
  ) {}

  /**
   * Calls the handler, and resolves with what to write: a plain value, a Readable, or a ResponseEntity of either.
   * Rejects with the failure, which is a ClientDisconnectedError if there is nobody to write to.
   */
  async resolve(handler: () => unknown): Promise<unknown> {
    if (this.#isUsed) throw new IllegalStateError('A WebAsyncManager resolves one handler call');
    this.#isUsed = true;
    const pending = AsyncWebRequest.lifecycleOf(this.request).call(handler, this.options);
    const outcome = pending instanceof Promise ? await pending : pending;
    if (isError(outcome)) throw outcome;
    return outcome;
  }
}
