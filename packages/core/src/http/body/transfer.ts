import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Readable } from 'node:stream';
import { IllegalStateError } from '../../failure/errors';
import type { WebRequest } from '../../request/web-request';
import { decompressorFor } from './content-coding';
import { BODY, tooLarge, unreadable } from './refusals';

/** A request whose body is to be read. */
export interface BodySource {
  readonly req: IncomingMessage | Http2ServerRequest;
  readonly res: ServerResponse | Http2ServerResponse;
  /** Its cancellation or its end stops the reading. */
  readonly request: Pick<WebRequest, 'signal' | 'onCompletion'>;
}

/** Takes a piece of the body. No more comes until the promise, if it returns one, has settled. */
export type Sink = (chunk: Buffer) => Promise<void> | undefined;

/** How long a client that was answered in mid-upload may go on sending. */
const DISCARD_TIME = 5000;

export function hasBody({ req }: BodySource): boolean {
  const length = req.headers['content-length'];
  if (length !== undefined) return Number(length) > 0;
  return 'stream' in req ? !req.stream.endAfterHeaders : 'transfer-encoding' in req.headers;
}

export function checkDeclaredLength(source: BodySource, limit: number): void {
  if (Number(source.req.headers['content-length'] ?? 0) <= limit) return;
  limitRestOfUpload(source);
  throw tooLarge(BODY, limit);
}

/** Whether anything, ours or not, has taken bytes of the body. */
export const wasRead = ({ req }: BodySource): boolean => req.readableDidRead;

/**
 * Hands the body to `sink`, decompressed. Every body is read here. `limit` holds both before and after decompression.
 * What the headers rule out is refused before the first read, which is what invites a client that awaits 100 Continue.
 */
export async function transfer(source: BodySource, limit: number, sink: Sink): Promise<void> {
  const { req, request } = source;
  const { signal } = request;
  signal.throwIfAborted();
  checkDeclaredLength(source, limit);
  if (wasRead(source)) {
    throw new IllegalStateError('The request body has been read already. Let any body parser upstream skip this route');
  }
  if (req.readableEnded) return;
  const decompressor = decompressorFor(req.headers['content-encoding']);
  const content: Readable = decompressor ?? req;
  const listeners: (() => void)[] = [];
  const listen = (stream: Readable, event: string, listener: (chunk: Buffer) => void): void => {
    stream.on(event, listener);
    listeners.push(() => stream.off(event, listener));
  };
  const whole = new Promise<void>((resolve, reject) => {
    const isWithinLimit = (size: number): boolean => {
      if (size > limit) reject(tooLarge(BODY, limit));
      return size <= limit;
    };
    let [received, delivered] = [0, 0];
    listen(content, 'data', (chunk) => {
      delivered += chunk.length;
      const taken = isWithinLimit(delivered) ? sink(chunk) : undefined;
      if (!taken) return;
      content.pause();
      taken.then(() => content.resume(), reject);
    });
    // HTTP/2 ends the stream of a request that was reset. That, like any disconnect, is for the signal to report.
    listen(content, 'end', () => {
      if (req.httpVersionMajor > 1 && req.aborted) return;
      // A decompressor stops at the end of the first compressed stream, and ignores what follows.
      if (decompressor && decompressor.bytesWritten < received) {
        reject(unreadable(BODY, 'more bytes follow the end of its compressed data'));
      } else resolve();
    });
    if (decompressor) {
      decompressor.on('error', ({ message }) => {
        if (received === 0) resolve();
        else if (!req.aborted) reject(unreadable(BODY, `it does not decompress (${message})`));
      });
      listen(req, 'data', (chunk) => {
        received += chunk.length;
        isWithinLimit(received);
      });
      req.pipe(decompressor);
    }
    const onAbort = (): void => reject(signal.reason);
    signal.addEventListener('abort', onAbort);
    listeners.push(() => signal.removeEventListener('abort', onAbort));
    request.onCompletion(() => reject(new IllegalStateError('The request was over before its body had been read')));
    req.resume();
  });
  try {
    await whole;
  } finally {
    for (const release of listeners) release();
    if (decompressor) req.unpipe(decompressor.destroy());
    // What is left is thrown away.
    req.resume();
    limitRestOfUpload(source);
  }
}

/** Closing at once would reset the connection, and many clients would never see the answer. */
function limitRestOfUpload({ req, res }: BodySource): void {
  if (req.readableEnded || req.destroyed) return;
  const limitTime = (): void => {
    if (req.complete || req.destroyed) return;
    // By then the connection may carry another request, unless this one is still arriving.
    const cut = (): unknown => req.complete || ('stream' in req ? req.stream.close() : req.destroy());
    const timer = setTimeout(cut, DISCARD_TIME).unref();
    req.once('end', () => clearTimeout(timer)).once('close', () => clearTimeout(timer));
  };
  // Over HTTP/2 the response's own events wait for the end of the request.
  const output: NodeJS.EventEmitter & { writableFinished: boolean } =
    'stream' in req ? req.stream : (res as ServerResponse);
  if (output.writableFinished) limitTime();
  else output.once('finish', limitTime);
}
