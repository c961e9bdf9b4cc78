import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';

/**
 * Left alone, Node answers `Expect: 100-continue` before anybody has looked at the request. This makes an HTTP/1.1 or
 * HTTP/2 server wait until something reads the body, so that a request which is refused first never sends it.
 */
export function deferContinue<Server extends EventEmitter>(server: Server): Server {
  return server.on('checkContinue', (req: IncomingMessage, res: ServerResponse) => {
    // A program that has a listener of its own has taken these requests over.
    if (server.listenerCount('checkContinue') > 1) return;
    // A stream calls `_read` when its consumer wants data, whichever way that consumer reads.
    const read = req._read;
    req._read = (size: number): void => {
      req._read = read;
      if (!res.headersSent) res.writeContinue();
      req._read(size);
    };
    server.emit('request', req, res);
  });
}
