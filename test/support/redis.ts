import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeWith, findBinary } from './prerequisites';
import { freePort } from './process';

const binary = findBinary('redis-server');

export const describeWithRedis = describeWith('Redis (redis-server)', binary);

export const describeWithTls = describeWith('redis-server and openssl', binary && findBinary('openssl'));

async function kill(child) {
  if (child.kill('SIGKILL')) await once(child, 'exit');
}

/**
 * A throwaway server on loopback. `stop` kills it, and `start` brings it back on its port, empty unless it saved.
 * `settings` are lines of its configuration file.
 */
export async function startRedis(settings = [], { isSentinel = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'deferral-redis-'));
  const port = await freePort();
  const file = join(folder, 'redis.conf');
  writeFileSync(file, ['bind 127.0.0.1', `port ${port}`, `dir "${folder}"`, ...settings, ''].join('\n'));
  let server;

  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    isFrozen: false,
    async start() {
      const args = isSentinel ? [file, '--sentinel'] : [file, '--save', ''];
      server = spawn(binary, args, { stdio: ['ignore', 'pipe', 'inherit'] });
      await new Promise((resolve, reject) => {
        let log = '';
        server.stdout.on('data', (chunk) => {
          log += chunk;
          if (/Ready to accept connections|\+monitor/.test(log)) resolve();
        });
        server.once('exit', () => reject(new Error(`Redis did not start:\n${log}`)));
      });
    },
    stop: () => kill(server),
    /** Keeps the connections open, but answers nothing. */
    freeze() {
      redis.isFrozen = server.kill('SIGSTOP');
    },
    thaw() {
      redis.isFrozen = !server.kill('SIGCONT');
    },
    async destroy() {
      await redis.stop();
      rmSync(folder, { recursive: true, force: true });
    },
    /** Sends one command on a connection of its own, and gives the reply as it came. */
    async command(...words) {
      const socket = connect(port, '127.0.0.1').setEncoding('utf8');
      const encoded = words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('');
      socket.write(`*${words.length}\r\n${encoded}QUIT\r\n`);
      let replies = '';
      for await (const chunk of socket) {
        replies += chunk;
        // A Sentinel may not know QUIT.
        if (/unknown command .QUIT.*\r\n$/.test(replies)) break;
      }
      return replies.replace(/(\+OK|-ERR unknown command .QUIT.*)\r\n$/, '').trim();
    },
    /** A number from INFO. */
    stat: async (name) => Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(await redis.command('INFO'))[1]),
    keys: async (pattern) => (await redis.command('KEYS', pattern)).split('\r\n').filter((line) => !/^[*$]/.test(line)),
  };
  await redis.start();
  return redis;
}

/** A server that also takes TLS, on `tlsPort`. `pem` is its self-signed certificate and key, which clients may use too. */
export async function startRedisWithTls(settings = [], options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'deferral-tls-'));
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const tlsPort = await freePort();
  try {
    const newKey = '-newkey ec -pkeyopt ec_paramgen_curve:P-256';
    const request = `req -x509 -nodes -days 1 ${newKey} -subj /CN=test -addext subjectAltName=IP:127.0.0.1`;
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'pipe' });
    const files = [`tls-cert-file "${cert}"`, `tls-key-file "${key}"`, `tls-ca-cert-file "${cert}"`];
    const redis = await startRedis([`tls-port ${tlsPort}`, ...files, ...settings], options);
    return { ...redis, tlsPort, pem: { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') } };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A way to a Redis that can be cut for the clients that use it, while the others go on. */
export async function startRelay(redis) {
  const sockets = new Set();
  let isCut = false;
  let { port } = redis;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(port, '127.0.0.1');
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
    /** As a change in DNS does, this affects only new connections. */
    leadTo(other) {
      port = other.port;
    },
    mend() {
      isCut = false;
    },
  };
}

/** Runs a script that takes its options as JSON, and sends one message when it is ready. */
export async function startProcess(file, options) {
  const child = fork(file, [JSON.stringify(options)], { execArgv: [], timeout: 600_000, killSignal: 'SIGKILL' });
  const exited = once(child, 'exit').then(([code, signal]) => code ?? signal);
  const died = exited.then((code) => Promise.reject(new Error(`${file} exited with ${code}`)));
  const [ready] = await Promise.race([once(child, 'message'), died]);
  return { ready, exited, signal: (name) => child.kill(name), kill: () => kill(child) };
}
