import type { Http2ServerResponse } from 'node:http2';
import type { Socket } from 'node:net';
import { isHttp2, type NodeRequest, type NodeResponse, socketOf } from './node-types';

/** Pipelined responses that wait for their socket hear nothing from Node when it closes. */
const pipelined = new WeakMap<Socket, Set<(wasSent: boolean) => void>>();

/**
 * Calls `onClose` when the response has been sent whole, or its client has gone; at once if that has happened. The
 * request's own `close` would not do, since it fires as soon as a body has been read.
 */
export function watchClose(req: NodeRequest, res: NodeResponse, onClose: (wasSent: boolean) => void): void {
  const socket = socketOf(req, res);
  if (isHttp2(res)) watchStream(res, onClose);
  else if (socket?.destroyed) onClose(false);
  else if (res.closed) onClose(res.writableFinished);
  else if (socket && res.socket === null) watchPipelined(socket, res, onClose);
  else res.on('close', reportClose.bind(res, onClose));
}

/** Bound, which takes less memory than a closure in each of many parked requests. */
function reportClose(this: NodeResponse, onClose: (wasSent: boolean) => void): void {
  onClose(this.writableFinished);
}

/** The response to HEAD does not report that its stream was reset, so the stream itself is asked. */
function watchStream(res: Http2ServerResponse, onClose: (wasSent: boolean) => void): void {
  if (res.stream.destroyed) onClose(false);
  else res.stream.once('close', () => onClose(res.writableEnded));
}

function watchPipelined(socket: Socket, res: NodeResponse, onClose: (wasSent: boolean) => void): void {
  const waiting = pipelined.get(socket) ?? new Set();
  if (!pipelined.has(socket)) {
    pipelined.set(socket, waiting);
    socket.once('close', () => {
      for (const close of waiting) close(false);
    });
  }
  const close = (wasSent: boolean): void => {
    if (waiting.delete(close)) onClose(wasSent);
  };
  waiting.add(close);
  res.on('close', () => close(res.writableFinished));
}
