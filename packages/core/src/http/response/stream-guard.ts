import type { Readable } from 'node:stream';
import { IllegalStateError } from '../../failure/errors';
import { cutResponse } from './cut';
import type { NodeResponse } from './node-types';

/**
 * Cuts the response if its body breaks, or is not as long as its Content-Length says. `isBody` is asked while no
 * header has been sent: a stream that middleware has replaced is no concern of the response.
 */
export function guardStream(res: NodeResponse, body: Readable, isBody: () => boolean): void {
  body.once('close', () => {
    if (!body.readableEnded && (res.headersSent || isBody())) cutResponse(res);
  });
  res.once('pipe', (source: unknown) => {
    const declared = res.getHeader('content-length');
    if (source === body && declared !== undefined) checkLength(res, body, Number(declared));
  });
}

/** Listens ahead of the pipe, so that the response is cut before it can be completed. */
function checkLength(res: NodeResponse, body: Readable, declared: number): void {
  let length = 0;
  const fail = (): void => {
    const found = length > declared ? 'more' : length;
    cutResponse(res);
    // A stream that has ended, or whose source is slow to close, would not report an error given to `destroy`.
    body.emit('error', new IllegalStateError(`Content-Length is ${declared}, but the stream had ${found} bytes`));
    body.destroy();
  };
  body.prependListener('data', (chunk: string | Uint8Array) => {
    length += Buffer.byteLength(chunk);
    if (length > declared) fail();
  });
  body.prependOnceListener('end', () => length < declared && fail());
}
