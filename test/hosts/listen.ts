import { once } from 'node:events';
import { createServer } from 'node:http';
import { gracefulShutdown } from '@deferral/core/http';

/** For the hosts that leave the server to their user. */
export async function listen(listener, closing, shutdownTimeout) {
  const server = createServer(listener);
  const shutdown = gracefulShutdown(server, { closing, shutdownTimeout });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, close: () => shutdown.close() };
}
