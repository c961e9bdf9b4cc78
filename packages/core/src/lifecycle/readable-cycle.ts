import type { Readable } from 'node:stream';
import { IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { Cycle } from './cycle';
import type { WebAsyncManager } from './web-async-manager';

/** Holds the response until a plain stream has its first chunk, so that an early failure still gets its own status. */
export class ReadableCycle extends Cycle {
  constructor(
    manager: WebAsyncManager,
    private readonly source: Readable,
  ) {
    super(manager, undefined);
  }

  start(): void {
    const { source, manager } = this;
    const stopWaiting = (): unknown => source.off('readable', onReady).off('end', onReady).off('close', onBroken);
    const onReady = (): void => {
      stopWaiting();
      manager.deliver(this, source);
    };
    const onBroken = (error?: unknown): void => {
      stopWaiting();
      manager.settle(this, toError(error ?? source.errored ?? new IllegalStateError('The returned stream is closed')));
    };
    // The error listener stays: nothing else listens until the server pipes the stream.
    source.on('error', onBroken);
    if (source.destroyed) onBroken();
    else source.on('readable', onReady).on('end', onReady).on('close', onBroken);
  }

  override collectCompletion(): void {
    this.source.destroy();
  }
}
