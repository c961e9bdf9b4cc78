import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { Socket } from 'node:net';

/** Node's default of 511 drops connections in a burst, and their clients retry only a second later. */
const BACKLOG = 4096;

/** The servers that `listen` has started, with their connections. */
export class HttpServers {
  private readonly servers = new Set<Server>();
  private readonly sockets = new Set<Socket>();

  async listen(listener: RequestListener, port: number, host: string | undefined): Promise<Server> {
    const { sockets } = this;
    function forget(this: Socket): void {
      sockets.delete(this);
    }
    const server = createServer(listener).on('connection', (socket) => sockets.add(socket.on('close', forget)));
    await once(server.listen({ port, host, backlog: BACKLOG }), 'listening');
    this.servers.add(server);
    return server;
  }

  has(socket: Socket): boolean {
    return this.sockets.has(socket);
  }

  stopAccepting(): void {
    for (const server of this.servers) server.close();
  }

  /** Closes the connections that carry no request, and tells whether any others are left. */
  closeIdle(): boolean {
    for (const server of this.servers) server.closeIdleConnections();
    // Node counts a connection that has never sent a byte, such as a browser's spare one, as busy.
    for (const socket of this.sockets) if (socket.bytesRead === 0) socket.destroy();
    return this.sockets.size > 0;
  }

  closeAll(): void {
    for (const socket of this.sockets) socket.destroy();
  }
}
