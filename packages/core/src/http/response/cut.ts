import { isHttp2, type NodeRequest, type NodeResponse, socketOf } from './node-types';

const BROKEN_CONNECTION = /^(HPE_|ERR_HTTP2_|ERR_STREAM_(PREMATURE_CLOSE|UNABLE_TO_PIPE)$)/;

/** Breaks off a response that has begun, so that its client cannot take the part for the whole. */
export function cutResponse(res: NodeResponse): void {
  if (res.writableEnded) return;
  if (isHttp2(res)) {
    // With no error the stream would be reset with NO_ERROR, which clients read as its end.
    res.destroy(Object.assign(new Error('The response was cut short'), { code: 'ERR_STREAM_PREMATURE_CLOSE' }));
    return;
  }
  // For HTTP/1.0, which proxies still speak, a close is how a body ends. Only a reset differs from it.
  const endsByClose = res.headersSent && !res.chunkedEncoding && !res.hasHeader('content-length');
  try {
    if (endsByClose) res.socket?.resetAndDestroy();
  } catch {
    // Only plain TCP can be reset.
  }
  res.destroy();
}

/** Whether the error says no more than that the connection has gone. Such an error is no fault of the server's. */
export function isDisconnect(req: NodeRequest, res: NodeResponse, error: Error & { code?: unknown }): boolean {
  const socket = socketOf(req, res);
  if (error === socket?.errored) return true;
  const isGone = res.writableEnded || socket?.destroyed || res.socket?.writable === false;
  return isGone && BROKEN_CONNECTION.test(String(error.code));
}
