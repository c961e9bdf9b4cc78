import { Readable } from 'node:stream';
import { IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { Relay } from '../stream/relay';
import { Wait, type WaitHost } from './wait';

/** Such as a pipe to a cache, or a listener that counts bytes. It would take chunks before the server has piped them. */
const hasReader = (source: Readable): boolean => source.readableFlowing === true || source.listenerCount('data') > 0;

/** Holds the response until a plain stream has its first chunk, so that an early failure still gets its own status. */
export class ReadableWait extends Wait {
  private readonly source: Readable;

  constructor(
    host: WaitHost,
    source: Readable,
    /** What the value says of itself, as a Blob does. */
    private readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(host, undefined);
    const { idleTimeout } = host.options;
    const canBeHeld = source instanceof Readable && !hasReader(source);
    this.source = canBeHeld && !idleTimeout ? source : new Relay(source, idleTimeout);
  }

  override get hasUnsentBody(): boolean {
    return !this.source.readableEnded;
  }

  start(): void {
    const { source, host } = this;
    // After a pause the socket asks for more, from outside the request's AsyncLocalStorage values.
    const read = source._read;
    const readInContext = (size: number): void => host.runInContext(() => read.call(source, size));
    source._read = readInContext;
    const stopWaiting = (): unknown => source.off('readable', onReady).off('end', onReady).off('close', onBroken);
    const onReady = (): void => {
      stopWaiting();
      if (host.isWaitingFor(this)) host.response.setDefaults(this.headers);
      host.deliver(this, source);
    };
    const onBroken = (thrown?: unknown): void => {
      const error = toError(thrown ?? source.errored ?? new IllegalStateError('The returned stream is closed'));
      stopWaiting();
      if (host.isWaitingFor(this)) host.settle(this, error);
      else host.bodyFailed(error);
    };
    // The error listener stays: nothing else listens until the server pipes the stream.
    source.on('error', onBroken);
    if (source.destroyed || source.readableEnded) onBroken();
    else source.on('readable', onReady).on('end', onReady).on('close', onBroken);
  }

  override complete(): void {
    this.source.destroy();
  }
}
