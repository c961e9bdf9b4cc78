import { ignore } from '../../context/waiting';

/** A body of up to this many bytes ends, and frees its slot and its connection, even if nobody reads it. */
const READ_AHEAD = 64 * 1024;
/** A longer one that nobody has begun to read by then is taken as forgotten, and gives up its slot. */
const FORGOTTEN_AFTER = 10_000;

const dropped = new FinalizationRegistry<HeldBody>((body) => body.cancel());

/** The backend's side of a body. It refers to nothing that the caller has, so that a dropped Response is collected. */
export class HeldBody {
  /** Resolves when the body has arrived, failed, been cancelled or been forgotten. */
  readonly ended: Promise<void>;
  /** Whether all of it has arrived. */
  isWhole = false;
  private readonly reader: ReadableStreamDefaultReader<Uint8Array>;
  private end: () => void = ignore;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(source: ReadableStream<Uint8Array>) {
    this.reader = source.getReader();
    this.ended = new Promise((resolve) => {
      this.end = resolve;
    });
    const finish = (): void => {
      clearTimeout(this.timer);
      this.timer = undefined;
      dropped.unregister(this);
      this.end();
    };
    this.reader.closed.then(finish, finish);
  }

  /** The Response for the caller, which is `original` but for where its body comes from. */
  relay(original: Response): Response {
    const source = { type: 'bytes', pull: this.pull.bind(this), cancel: this.cancel.bind(this) } as const;
    const body = new ReadableStream(source, { highWaterMark: READ_AHEAD });
    dropped.register(body, this, this);
    this.timer = setTimeout(this.endIfUnread.bind(this, new WeakRef(body)), FORGOTTEN_AFTER).unref();
    return likeOriginal(new Response(body, { headers: original.headers, status: validStatus(original) }), original);
  }

  cancel(reason?: unknown): Promise<void> {
    return this.reader.cancel(reason).catch(ignore);
  }

  private async pull(controller: ReadableByteStreamController): Promise<void> {
    const { done, value } = await this.reader.read();
    this.isWhole = done;
    if (done) {
      controller.close();
      controller.byobRequest?.respond(0);
    } else if (value.byteLength === 0) await this.pull(controller);
    // A copy, since a byte stream takes the chunk's whole buffer away from whoever else uses it.
    else controller.enqueue(new Uint8Array(value));
  }

  private endIfUnread(body: WeakRef<ReadableStream>): void {
    if (!body.deref()?.locked) this.end();
  }
}

/** `fetch` gives statuses up to 999, which the constructor refuses. */
const validStatus = ({ status }: Response): number => Math.min(status, 599);

/** The constructor cannot set all that `fetch` does. */
function likeOriginal(copy: Response, original: Response): Response {
  const { status, statusText, url, redirected, type } = original;
  const clone = (): Response => likeOriginal(Response.prototype.clone.call(copy), copy);
  for (const [name, value] of Object.entries({ status, statusText, url, redirected, type, clone })) {
    Object.defineProperty(copy, name, { value, configurable: true });
  }
  return copy;
}
