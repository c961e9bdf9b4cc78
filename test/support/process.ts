import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';

export const root = resolve(__dirname, '../..');

/** Never rejects: a failure shows in `code` and `output`. */
export const run = (command, args, options = {}): Promise<{ code: number; output: string }> =>
  new Promise((done) => {
    execFile(command, args, { cwd: root, timeout: 900_000, maxBuffer: 1e8, ...options }, (error, stdout, stderr) =>
      done({ code: error ? (error.code ?? 1) : 0, output: stdout + stderr }),
    );
  });

export async function succeed(command, args, options = {}) {
  const { code, output } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${output}`);
  return output;
}

export const tool = (name) => join(root, 'node_modules/.bin', name);

/** A folder inside the checkout, so that code in it finds the workspace's packages. It goes when the file's tests end. */
export function scratchFolder() {
  mkdirSync(join(root, '.scratch'), { recursive: true });
  const folder = mkdtempSync(join(root, '.scratch/test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs a server with `PORT` set, and its whole process group, for as long as `use` takes. */
export async function withServer(command, args, { env, ...options }, use) {
  const port = await freePort();
  const child = spawn(command, args, {
    ...options,
    env: { ...process.env, ...env, PORT: port },
    detached: true,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(child, 'exit');
  try {
    await use(`http://127.0.0.1:${port}`);
  } finally {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
  }
}
