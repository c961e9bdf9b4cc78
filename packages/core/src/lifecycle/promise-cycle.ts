import { toError } from '../failure/to-error';
import { Cycle } from './cycle';
import type { WebAsyncManager } from './web-async-manager';

/** Waits for a plain promise. No interceptor sees it: in Node it is what a synchronous handler is in Spring. */
export class PromiseCycle extends Cycle {
  constructor(
    manager: WebAsyncManager,
    private readonly promise: PromiseLike<unknown>,
  ) {
    super(manager, undefined);
  }

  start(): void {
    Promise.resolve(this.promise).then(
      (value) => this.manager.settle(this, value),
      (error) => (this.isOwnDeadline(error) ? this.expireEarly(error) : this.manager.settle(this, toError(error))),
    );
  }
}
