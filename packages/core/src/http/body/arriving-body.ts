import type { NodeRequest } from '../response/node-types';

/** Whether the app has begun to read a body that has not all come. */
export function isUploading(req: NodeRequest): boolean {
  if (req.readableFlowing === null || req.complete !== false) return false;
  return !('stream' in req && req.httpVersionMajor > 1 && req.stream.state.remoteClose);
}

/** Tells for how long a body has made no progress, to within the time between two calls. */
export class UploadProgress {
  private chunks = 0;
  private mark = -1;
  private movedAt = 0;

  constructor(private readonly req: NodeRequest) {
    // The socket of HTTP/2 carries other requests too. Unlike `on`, this does not set the stream flowing.
    if (req.httpVersionMajor > 1 && 'stream' in req) req.stream.prependListener('data', () => this.chunks++);
  }

  idleTime(time: number): number {
    const mark = this.req.httpVersionMajor > 1 ? this.chunks : (this.req.socket?.bytesRead ?? 0);
    if (mark !== this.mark) this.movedAt = time;
    this.mark = mark;
    return time - this.movedAt;
  }
}

/**
 * Stops a body that earlier middleware has set flowing, as an access log does that counts bytes, and gives the function
 * that lets it go on. After `pause()` a parser's listener would not start it again, and an empty body would still end.
 */
export function holdBody(req: NodeRequest): (() => void) | undefined {
  if (req.readableFlowing !== true) return undefined;
  const { read } = req;
  Object.assign(req, { readableFlowing: null, read: () => null });
  return () => {
    req.read = read;
    // The handlers get a turn to listen, as they have when the body comes off the wire.
    setImmediate(() => req.readableFlowing === null && req.resume());
  };
}
