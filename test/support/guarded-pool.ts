import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { PooledTaskExecutor } from '@deferral/core';
import { guardPool } from '@deferral/pg';
import { Client, Pool } from 'pg';
import { cleanUps, eventually, recordingLogger } from './http';
import { startPostgres } from './postgres';

const requests = new PooledTaskExecutor({ corePoolSize: 1000 });

/** Runs `action` as a request would be run. `outcome` is what it returns or throws, even after `leave()`. */
export function inRequest(action) {
  const controller = new AbortController();
  const reason = new Error('The client left');
  const outcome = new Promise((resolve) => {
    let hasStarted = false;
    const run = async () => {
      hasStarted = true;
      resolve(await action().catch((error) => error));
    };
    // On a busy machine the client can leave before its request has started.
    requests.submit(run, { signal: controller.signal }).catch((error) => hasStarted || resolve(error));
  });
  return { outcome, reason, leave: () => controller.abort(reason) };
}

/** One server for a suite, and for each test a database with a table `notes`. */
export function usePostgres() {
  const database = {
    server: undefined,
    url: undefined,
    /** Asks on a connection of its own, and gives the first column. */
    async ask(text) {
      const client = new Client(database.url);
      await client.connect();
      const { rows } = await client.query({ text, rowMode: 'array' }).finally(() => client.end());
      return rows.map(([first]) => first);
    },
    sleeping: (count) =>
      eventually(async () => {
        const sleepers =
          "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
        expect(await database.ask(sleepers)).toHaveLength(count);
      }),
    notes: () => database.ask('SELECT text FROM notes ORDER BY text'),
    guard(config = {}, options = {}) {
      const logger = recordingLogger();
      const pool = guardPool(new Pool({ connectionString: database.url, max: 1, ...config }), { logger, ...options });
      cleanUps.push(() => pool.ending || pool.end());
      return { pool, logger };
    },
  };
  beforeAll(async () => {
    database.server = await startPostgres();
  }, 120_000);
  afterAll(() => database.server?.destroy());
  beforeEach(async () => {
    database.url = await database.server.createDatabase();
    await database.ask('CREATE TABLE notes (text text)');
  });
  return database;
}

const CANCEL_REQUEST = 80877102;

/** A relay to the server at `target`. `onCancel(forward)` decides when, and whether, a cancel request goes on. */
export async function relayTo(target, onCancel) {
  const url = new URL(target);
  const port = Number(url.port);
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    socket.once('data', (first) => {
      socket.pause();
      const forward = () => {
        const upstream = connect(port, '127.0.0.1').on('error', () => {});
        sockets.push(upstream);
        upstream.write(first);
        socket.pipe(upstream).pipe(socket);
      };
      if (first.readInt32BE(4) === CANCEL_REQUEST) onCancel(forward, socket);
      else forward();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  cleanUps.push(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = String(server.address().port);
  return url.href;
}
