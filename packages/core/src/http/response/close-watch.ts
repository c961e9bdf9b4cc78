import type { Socket } from 'node:net';
import { isHttp2, type NodeRequest, type NodeResponse } from './node-types';

/** Pipelined responses that wait for their socket hear nothing from Node when it closes. */
const pipelined = new WeakMap<Socket, Set<(wasSent: boolean) => void>>();

/**
 * Calls `onClose` when the response has been sent whole, or its client has gone; at once if that has happened. The
 * request's own `close` would not do, since it fires as soon as a body has been read.
 */
export function watchClose(req: NodeRequest, res: NodeResponse, onClose: (wasSent: boolean) => void): void {
  if (isHttp2(res)) {
    // The response to HEAD does not report that its stream was reset.
    if (res.stream.destroyed) onClose(false);
    else res.stream.once('close', () => onClose(res.writableEnded));
  } else if (req.socket.destroyed) onClose(false);
  else if (res.closed) onClose(res.writableFinished);
  else if (res.socket === null) watchPipelined(req.socket, res, onClose);
  else res.on('close', () => onClose(res.writableFinished));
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
