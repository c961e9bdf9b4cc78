import { Readable, Writable } from 'node:stream';
import { IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { IdleTimer } from './idle-timer';

/** One of Node's own streams with the bytes of any other. It asks only `pipe` of its source, which every kind has. */
export class Relay extends Readable {
  private readonly idle: IdleTimer | undefined;
  private takeMore: (() => void) | undefined = undefined;
  private hasEnded = false;

  /** With an `idleTimeout` it fails once its source has given nothing for that long. */
  constructor(
    private readonly source: Readable,
    idleTimeout: number | undefined,
  ) {
    super();
    this.idle = idleTimeout ? new IdleTimer(idleTimeout, (error) => this.destroy(error)) : undefined;
    const onClose = (): void => {
      if (!this.hasEnded) this.destroy(source.errored ?? new IllegalStateError('The returned stream closed early'));
    };
    source.on('error', (error) => this.destroy(toError(error)));
    source.on('end', () => {
      this.hasEnded = true;
    });
    source.on('close', onClose);
    if (source.destroyed || source.readableEnded) onClose();
    else source.pipe(this.createSink());
  }

  override _read(): void {
    const { takeMore } = this;
    this.takeMore = undefined;
    this.idle?.restart();
    takeMore?.();
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.idle?.stop();
    this.source.destroy?.();
    callback(error);
  }

  /** In object mode, so that a chunk which is not bytes fails this stream, and does not throw inside its source. */
  private createSink(): Writable {
    return new Writable({
      objectMode: true,
      highWaterMark: 1,
      write: (chunk, _encoding, takeMore) => {
        if (chunk.length === 0) return takeMore();
        this.idle?.stop();
        this.takeMore = takeMore;
        this.push(chunk);
      },
      final: (done) => {
        this.idle?.stop();
        this.push(null);
        done();
      },
    });
  }
}
