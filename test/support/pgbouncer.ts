import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unprivilegedUser } from './postgres';
import { describeWith, findBinary } from './prerequisites';
import { freePort } from './process';

const binary = findBinary('pgbouncer', ['/usr/sbin']);

export const describeWithPgBouncer = describeWith('PgBouncer', binary);

/** A throwaway pooler in transaction mode, on loopback, before the database of `target`. */
export async function startPgBouncer(target, poolSize) {
  const url = new URL(target);
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'deferral-pgbouncer-'));
  chmodSync(folder, 0o755);
  const file = join(folder, 'pgbouncer.ini');
  const settings = `
[databases]
* = host=${url.hostname} port=${url.port} user=${url.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = ${poolSize}
`;
  writeFileSync(file, settings, { mode: 0o644 });
  const server = spawn(binary, [file], { ...unprivilegedUser(), cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
  await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (chunk) => {
      log += chunk;
      if (log.includes('process up')) resolve();
    });
    server.once('exit', () => reject(new Error(`PgBouncer did not start:\n${log}`)));
  });
  url.port = String(port);
  return {
    url: url.href,
    async stop() {
      if (server.kill('SIGKILL')) await once(server, 'exit');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
