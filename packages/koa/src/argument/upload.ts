import type { IncomingMessage } from 'node:http';
import { ParameterError } from '@deferral/core/http';
import type { KoaAsyncRequest } from '../dispatch/koa-web-request';

/** How long a client that was refused in mid-upload may go on sending. */
const DISCARD_TIME = 5000;

/** Runs `read`, and sees to it that an upload that it leaves unfinished does not block its connection. */
export async function consumeUpload<T>(request: KoaAsyncRequest, read: () => Promise<T>): Promise<T> {
  const { req, res } = request.ctx;
  request.onCompletion(() => discardRest(req));
  try {
    return await read();
  } catch (error) {
    // A broken upload fails its reader just before the response closes. That is a disconnect, not a bad request.
    if (req.socket.destroyed && !res.writableEnded) request.close(false);
    throw error;
  }
}

/** Closing at once would reset the connection, and many clients would never see the answer. */
function discardRest(req: IncomingMessage): void {
  if (req.complete || req.destroyed) return;
  const timer = setTimeout(() => req.destroy(), DISCARD_TIME).unref();
  req.once('close', () => clearTimeout(timer));
  req.unpipe().resume();
}

export function refuseEncoded(request: KoaAsyncRequest, parameter: string): void {
  const encoding = request.getHeader('content-encoding');
  if (encoding === undefined || encoding.toLowerCase() === 'identity') return;
  throw new ParameterError(415, parameter, `The Content-Encoding ${JSON.stringify(encoding)} is not accepted here`);
}
