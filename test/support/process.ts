import { execFile, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';

export const root = resolve(__dirname, '../..');

/** A user's shell has none of the variables that `npm run` sets, nor those that it takes from our `.npmrc`. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local|config_legacy)|^NODE_PATH$/.test(name),
  ),
);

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

/**
 * A port that no other test takes, even while nothing listens on it. It lies below those that the system hands out,
 * and this process holds the UDP port of the same number as its claim.
 */
export async function freePort() {
  for (let attemptsLeft = 100; ; attemptsLeft--) {
    const port = randomInt(20_000, 32_000);
    const claim = createSocket('udp4').unref();
    try {
      await once(claim.bind(port, '127.0.0.1'), 'listening');
      const server = createServer().listen(port, '127.0.0.1');
      await once(server, 'listening');
      await once(server.close(), 'close');
      return port;
    } catch (error) {
      claim.close();
      if (error.code !== 'EADDRINUSE' || attemptsLeft === 0) throw error;
    }
  }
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
