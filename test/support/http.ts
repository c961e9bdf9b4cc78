import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { createApplication } from '@deferral/koa';
import { recordingLogger, sleep } from './tasks';

export { recordingLogger, sleep };

/** Polls until `check` stops throwing. It gives up before Jest does, so that the failure is the check's own. */
export async function eventually(check, timeout = 20_000) {
  for (const end = Date.now() + timeout; ; await sleep(10)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** Run in reverse when the test ends. */
export const cleanUps = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

export function clientFor(server) {
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}`;
  const request = async (path, init = {}) => {
    const response = await fetch(url + path, init);
    const text = await response.text();
    const isJson = /[/+]json/.test(response.headers.get('content-type') ?? '') && text !== '';
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: isJson ? JSON.parse(text) : text,
    };
  };
  const post = (path, json) =>
    request(path, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(json) });
  /** A connection that has sent `text` and reads nothing until told to. */
  const raw = (text) => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.write(text);
    cleanUps.push(() => socket.destroy());
    return socket;
  };
  return { url, server, request, post, raw, open: (path) => raw(`GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`) };
}

/** Serves a Koa app on loopback until the test ends. */
export async function serve(koa) {
  const server = createServer(koa.callback()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  cleanUps.push(() => {
    server.close();
    server.closeAllConnections();
  });
  return clientFor(server);
}

/** Creates an application and serves it on loopback until the test ends. */
export async function start(options) {
  const logger = recordingLogger();
  const application = await createApplication({ logger, ...options });
  cleanUps.push(() => application.close({ timeout: 200 }));
  return { application, logger, ...clientFor(await application.listen(0, '127.0.0.1')) };
}
