import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { listen } from '../harness/listen';

const MAX_LIFE = 15 * 60_000;

/** A throwaway Redis on loopback, with no persistence. */
export async function startRedis(): Promise<{ port: number; stop(): void }> {
  const probe = createServer();
  const port = await listen(probe);
  await once(probe.close(), 'close');
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const server = spawn('redis-server', args, { cwd: tmpdir(), timeout: MAX_LIFE });
  const stop = (): void => void server.kill();
  process.once('exit', stop);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (chunk) => String(chunk).includes('Ready to accept') && resolve(undefined));
    server.once('error', (cause) => reject(new Error('This suite needs redis-server', { cause })));
    server.once('exit', (code) => reject(new Error(`redis-server exited with ${code}`)));
  });
  return { port, stop };
}
