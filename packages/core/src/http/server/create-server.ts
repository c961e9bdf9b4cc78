import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { deferContinue } from '../body/continue';
import { isDispatched } from '../dispatch/http-request';

/** Node's default of 511 drops connections in a burst, and their clients retry only a second later. */
const BACKLOG = 4096;
/**
 * Load balancers keep an idle connection for 60 s. A server that closes it sooner loses the request that was just
 * sent on it. The limit on headers is also how long a connection may wait for its first request.
 */
const IDLE_TIMEOUTS = { keepAliveTimeout: 65_000, headersTimeout: 66_000 };
/** Node's own limit on receiving a request. */
const UPLOAD_LIMIT = 300_000;
/** How often an upload that has been spared is looked at again. */
const UPLOAD_RECHECK = 30_000;

/** For adapters: a server that fits behind a load balancer. */
export function createHttpServer(listener: RequestListener): Server {
  const server = createServer({ ...IDLE_TIMEOUTS, requestTimeout: 0 });
  deferContinue(server);
  limitUploads(server);
  return server.on('request', listener);
}

/** For adapters: rejects if the port cannot be had. */
export async function listenOn(server: Server, port: number, host: string | undefined): Promise<void> {
  await once(server.listen({ port, host, backlog: BACKLOG }), 'listening');
}

/** Stands in for Node's `requestTimeout`, which can make no exception for a request with a deadline of its own. */
function limitUploads(server: Server): void {
  // Only the latest request on a connection can be incomplete.
  const timers = new WeakMap<Socket, NodeJS.Timeout>();
  function release(this: Socket): void {
    clearTimeout(timers.get(this));
    timers.delete(this);
  }
  const watch = (request: IncomingMessage, response: ServerResponse, socket: Socket, delay: number): void => {
    const check = (): void => {
      if (request.complete) release.call(socket);
      else if (isDispatched(request)) watch(request, response, socket, UPLOAD_RECHECK);
      else cut(response, socket);
    };
    const timer = setTimeout(check, delay).unref();
    release.call(socket);
    timers.set(socket, timer);
  };
  server.on('connection', (socket: Socket) => socket.on('close', release));
  server.on('request', (request, response) => {
    const { headers, socket } = request;
    if (headers['content-length'] === undefined && headers['transfer-encoding'] === undefined) return;
    watch(request, response, socket, UPLOAD_LIMIT);
    const first = timers.get(socket);
    request.once('end', () => timers.get(socket) === first && release.call(socket));
  });
}

function cut(response: ServerResponse, socket: Socket): void {
  if (!response.headersSent) socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n');
  socket.destroy();
}
