import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeWith, findBinary } from './prerequisites';
import { freePort } from './process';

const binary = findBinary('redis-server');

export const describeWithRedis = describeWith('Redis (redis-server)', binary);

async function kill(child) {
  if (child.kill('SIGKILL')) await once(child, 'exit');
}

/** A throwaway server on loopback. `stop` kills it, and `start` brings it back on its port, empty unless it saved. */
export async function startRedis() {
  const folder = mkdtempSync(join(tmpdir(), 'deferral-redis-'));
  const port = await freePort();
  let server;

  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      const args = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder, '--save', ''];
      server = spawn(binary, args, { stdio: ['ignore', 'pipe', 'inherit'] });
      await new Promise((resolve, reject) => {
        let log = '';
        server.stdout.on('data', (chunk) => {
          log += chunk;
          if (log.includes('Ready to accept connections')) resolve();
        });
        server.once('exit', () => reject(new Error(`Redis did not start:\n${log}`)));
      });
    },
    stop: () => kill(server),
    /** Keeps the connections open, but answers nothing. */
    freeze: () => server.kill('SIGSTOP'),
    thaw: () => server.kill('SIGCONT'),
    async destroy() {
      await redis.stop();
      rmSync(folder, { recursive: true, force: true });
    },
    /** Sends one command on a connection of its own, and gives the reply as it came. */
    async command(...words) {
      const socket = connect(port, '127.0.0.1').setEncoding('utf8');
      const encoded = words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('');
      socket.write(`*${words.length}\r\n${encoded}QUIT\r\n`);
      return (await socket.toArray()).join('').slice(0, -'+OK\r\n'.length).trim();
    },
    keys: async (pattern) => (await redis.command('KEYS', pattern)).split('\r\n').filter((line) => !/^[*$]/.test(line)),
  };
  await redis.start();
  return redis;
}

/** A way to a Redis that can be cut for the clients that use it, while the others go on. */
export async function startRelay(redis) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(redis.port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay(true));
      from.on('error', () => {}).on('close', () => sockets.delete(from) && to.destroy());
      from.pipe(to);
    }
  }).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    mend() {
      isCut = false;
    },
  };
}

/** Runs a script that takes its options as JSON, and sends one message when it is ready. */
export async function startProcess(file, options) {
  const child = fork(file, [JSON.stringify(options)], { execArgv: [], timeout: 120_000, killSignal: 'SIGKILL' });
  const exited = once(child, 'exit').then(([code, signal]) => code ?? signal);
  const died = exited.then((code) => Promise.reject(new Error(`${file} exited with ${code}`)));
  const [ready] = await Promise.race([once(child, 'message'), died]);
  return { ready, exited, signal: (name) => child.kill(name), kill: () => kill(child) };
}
