import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { listen } from '../harness/listen';

const MAX_LIFE = 15 * 60_000;

export interface RedisServer {
  readonly port: number;
  stop(): void;
  /** As a crash would. */
  kill(): Promise<unknown>;
}

async function freePort(): Promise<number> {
  const probe = createServer();
  const port = await listen(probe);
  await once(probe.close(), 'close');
  return port;
}

/** A throwaway Redis on loopback, with no persistence unless `settings` ask for it. */
export async function startRedis(settings: readonly string[] = [], givenPort?: number): Promise<RedisServer> {
  const port = givenPort ?? (await freePort());
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', ...settings];
  const server = spawn('redis-server', args, { cwd: tmpdir(), timeout: MAX_LIFE });
  const stop = (): void => void server.kill();
  process.once('exit', stop);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (chunk) => String(chunk).includes('Ready to accept') && resolve(undefined));
    server.once('error', (cause) => reject(new Error('This suite needs redis-server', { cause })));
    server.once('exit', (code) => reject(new Error(`redis-server exited with ${code}`)));
  });
  return { port, stop, kill: async () => server.kill('SIGKILL') && once(server, 'exit') };
}
