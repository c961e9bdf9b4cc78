import type { Server as HttpServer, IncomingMessage, ServerResponse } from 'node:http';
import type { Http2SecureServer, Http2Server, ServerHttp2Session } from 'node:http2';
import type { Server as NetServer, Socket } from 'node:net';
import { now } from '../../context/clock';
import { forgetLateHandlers, hasLateHandlers } from '../gate/overrun';
import { checkSockets, isEventStream, isUpgraded, serverOf } from '../response/sockets';

/** An HTTP/1.1 or HTTP/2 server of Node's, with or without TLS. */
export type NodeServer = HttpServer | Http2Server | Http2SecureServer;

export const POLL_INTERVAL = 20;
/** Nothing marks the end of a conversation outside HTTP, so a silence of this length stands for it. */
const SILENT_AFTER = 500;

const retiring = new WeakSet<object>();

/** One server's connections, and the steps that end them without cutting what is being sent. */
export class Connections {
  /** The sockets that carry HTTP: under TLS, the decrypted ones. */
  private readonly sockets = new Set<Socket>();
  private readonly encrypted = new Set<Socket>();
  private readonly sessions = new Set<ServerHttp2Session>();
  private readonly traffic = new WeakMap<Socket, { readonly bytes: number; readonly since: number }>();
  private readonly server: NetServer & Partial<Pick<HttpServer, 'closeIdleConnections'>>;
  private hasRetired = false;

  /** Call it before the server accepts a connection. */
  constructor(server: NodeServer) {
    checkSockets();
    this.server = server;
    const isSecure = 'setSecureContext' in server;
    if (isSecure) this.server.on('connection', keepIn(this.encrypted));
    this.server.on(isSecure ? 'secureConnection' : 'connection', keepIn(this.sockets));
    this.server.on('session', keepIn(this.sessions));
    this.protectUnsentResponses();
  }

  static isRetiring(server: object | undefined): boolean {
    return server !== undefined && retiring.has(server);
  }

  has(socket: object): boolean {
    return serverOf(socket) === this.server;
  }

  /** From now on each client is told to take its next request to a new connection. */
  retire(): void {
    if (this.hasRetired) return;
    this.hasRetired = true;
    retiring.add(this.server);
    this.server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
      if (request.httpVersionMajor === 1) response.shouldKeepAlive = false;
    });
    for (const session of this.sessions) session.close();
  }

  stopAccepting(): void {
    this.retire();
    if (this.server.listening) this.server.close();
  }

  /**
   * Closes the connections that carry no request, and tells whether closing must wait for any of the others, or
   * for a handler that has timed out. An upgraded connection or an event stream stays open, and is waited for while it
   * has traffic; once `isLate`, only for unsent bytes.
   */
  closeIdle(isLate: boolean): boolean {
    this.server.closeIdleConnections?.();
    for (const session of this.sessions) session.close();
    let mustWait = hasLateHandlers(this.server);
    for (const socket of this.sockets) {
      const isDone = (): boolean => socket.writableLength === 0 && (isLate || this.isSilent(socket));
      if ((isUpgraded(socket) || isEventStream(socket)) && isDone()) continue;
      // Node counts a connection that has never sent a byte, such as a browser's spare one, as busy.
      if (socket.bytesRead === 0 && isDone()) socket.destroy();
      else mustWait = true;
    }
    return mustWait;
  }

  closeAll(): void {
    forgetLateHandlers(this.server);
    for (const session of this.sessions) session.destroy();
    for (const socket of [...this.sockets, ...this.encrypted]) socket.destroy();
  }

  private isSilent(socket: Socket): boolean {
    const bytes = socket.bytesRead + socket.bytesWritten;
    const last = this.traffic.get(socket);
    if (last?.bytes === bytes) return now() - last.since >= SILENT_AFTER;
    this.traffic.set(socket, { bytes, since: now() });
    return false;
  }

  /**
   * Node counts a connection as idle once `end()` has been called on its response, whether or not the bytes have left.
   * `server.close()` goes through this method too, so it is put off for as long as any response is being sent.
   */
  private protectUnsentResponses(): void {
    const { server, sockets } = this;
    const closeIdle = server.closeIdleConnections;
    if (!closeIdle) return;
    let retry: NodeJS.Timeout | undefined;
    const closeOnceSent = (): void => {
      clearTimeout(retry);
      const isSending = [...sockets].some((socket) => socket.writableLength > 0 && !isUpgraded(socket));
      if (isSending) retry = setTimeout(closeOnceSent, POLL_INTERVAL).unref();
      else closeIdle.call(server);
    };
    server.closeIdleConnections = closeOnceSent;
  }
}

/** A listener that keeps what it is given in `open` until that closes. */
function keepIn<T extends NodeJS.EventEmitter>(open: Set<T>): (item: T) => void {
  function forget(this: T): void {
    open.delete(this);
  }
  return (item) => open.add(item.on('close', forget));
}
