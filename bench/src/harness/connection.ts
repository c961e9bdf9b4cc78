import { connect, type Socket } from 'node:net';

/** The status of a request whose connection broke. */
export const BROKEN = 0;

const readBuffer = Buffer.allocUnsafe(64 * 1024);

/**
 * A keep-alive HTTP/1.1 connection to loopback that reads only the status and where the body ends. A full client costs
 * more than the servers under test, and would hide their differences.
 */
export class Connection {
  private readonly socket: Socket;
  private onResponse: ((status: number) => void) | undefined;
  private head = '';
  private status = BROKEN;
  private unread = 0;
  private isLast = false;
  /** The last bytes of a chunked body, which ends with an empty chunk. Undefined for any other. */
  private tail: string | undefined;

  constructor(port: number) {
    const onread = { buffer: readBuffer, callback: (length: number): boolean => this.read(length) };
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true, onread })
      .on('error', () => {})
      .on('close', () => this.respond(BROKEN));
  }

  get isOpen(): boolean {
    return this.socket.writable && !this.isLast;
  }

  /** `target` is a path, and may be followed by header lines: `/a\r\nAccept: image/webp`. One request at a time. */
  get(target: string, onResponse: (status: number) => void): void {
    const lineEnd = target.indexOf('\r');
    const [path, headers] = lineEnd < 0 ? [target, ''] : [target.slice(0, lineEnd), target.slice(lineEnd)];
    this.onResponse = onResponse;
    this.socket.write(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1${headers}\r\n\r\n`, 'latin1');
  }

  /** A reset leaves no port in TIME_WAIT, which would run out in a long run. */
  close(): void {
    if (this.socket.connecting || !this.socket.writable) this.socket.destroy();
    else this.socket.resetAndDestroy();
  }

  private read(length: number): boolean {
    if (this.tail !== undefined) return this.readChunked(length);
    if (this.unread === 0) {
      const before = this.head.length;
      this.head += readBuffer.toString('latin1', 0, Math.min(length, 4096));
      const headEnd = this.head.indexOf('\r\n\r\n');
      if (headEnd < 0) return true;
      const bodyLength = Number(/\r\ncontent-length: (\d+)/i.exec(this.head.slice(0, headEnd))?.[1] ?? 0);
      this.isLast = this.head.lastIndexOf('\r\nConnection: close', headEnd) >= 0;
      this.status = Number(this.head.slice(9, 12));
      const isChunked = this.head.lastIndexOf('\r\nTransfer-Encoding: chunked', headEnd) >= 0;
      this.head = '';
      if (isChunked) return this.readChunked(length);
      this.unread = headEnd + 4 - before + bodyLength;
    }
    this.unread -= length;
    if (this.unread === 0) this.respond(this.status);
    return true;
  }

  private readChunked(length: number): boolean {
    const tail = ((this.tail ?? '') + readBuffer.toString('latin1', Math.max(length - 7, 0), length)).slice(-7);
    this.tail = tail === '\r\n0\r\n\r\n' ? undefined : tail;
    if (this.tail === undefined) this.respond(this.status);
    return true;
  }

  private respond(status: number): void {
    const { onResponse } = this;
    this.onResponse = undefined;
    onResponse?.(status);
  }
}
