import { toError } from '../failure/to-error';
import { Wait, type WaitHost } from './wait';

/** Waits for a plain promise. No interceptor sees it: in Node it is what a synchronous handler is in Spring. */
export class PromiseWait extends Wait {
  constructor(
    host: WaitHost,
    private readonly promise: PromiseLike<unknown>,
  ) {
    super(host, undefined);
  }

  start(): void {
    Promise.resolve(this.promise).then(
      (value) => this.host.settle(this, value),
      (error) => (this.isOwnDeadline(error) ? this.expireEarly(error) : this.host.settle(this, toError(error))),
    );
  }
}
