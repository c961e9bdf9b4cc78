import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';

export const PROTOCOLS = ['HTTP/1.1', 'HTTP/2'];

const cleanUps = [];
afterEach(() => {
  for (const cleanUp of cleanUps.splice(0)) cleanUp();
});

/** Serves a request listener on loopback until the test ends, with a client that can tell a cut body from a whole one. */
export async function serveOver(protocol, listener) {
  const isHttp2 = protocol === 'HTTP/2';
  const server = (isHttp2 ? http2 : http).createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}`;
  const session = isHttp2 ? http2.connect(url).on('error', () => {}) : undefined;
  cleanUps.push(() => {
    session?.destroy();
    server.close();
    server.closeAllConnections?.();
  });

  /** Sends a request. `leave()` is the client going away. */
  const send = (path = '/', { method = 'GET', headers = {} } = {}) => {
    const request = session
      ? session.request({ ':path': path, ':method': method, ...headers })
      : http.request(url + path, { method, headers, agent: false });
    request.on('error', () => {}).end();
    const head = new Promise((resolve) => {
      request.once('close', () => resolve({ status: 0, headers: {} }));
      request.once('response', (reply) =>
        resolve(
          session
            ? { status: reply[':status'], headers: reply, body: request }
            : { status: reply.statusCode, headers: reply.headers, body: reply },
        ),
      );
    });
    return { head, leave: () => (session ? request.close(http2.constants.NGHTTP2_CANCEL) : request.destroy()) };
  };

  /** The whole exchange. `text` ends with `!` if the response was cut. */
  const ask = async (path?, options?) => {
    const { status, headers, body } = await send(path, options).head;
    let text = '';
    try {
      for await (const chunk of body) text += chunk;
    } catch {
      text += '!';
    }
    return { status, headers, text };
  };
  return { server, url, port, send, ask };
}
