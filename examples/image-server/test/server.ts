import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const MAIN = join(__dirname, '../dist/main.js');
const children = new Set();
const folders = [];

// The server's codecs run at a low priority, so beside other busy tests they take ten times as long.
export const PATIENCE = 100_000;
jest.setTimeout(2 * PATIENCE);

afterAll(async () => {
  await Promise.all([...children].map((child) => child.kill('SIGKILL') && once(child, 'close')));
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

export function tempFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'deferral-images-')));
  return folders.at(-1);
}

/** Polls until `check` gives something truthy. */
export async function waitUntil(check) {
  for (const giveUp = Date.now() + PATIENCE; Date.now() < giveUp; await sleep(10)) {
    const value = await check();
    if (value) return value;
  }
  throw new Error(`Never true: ${check}`);
}

/** Runs the built command. `prelude` is a shell command to run first, such as a `ulimit`. */
function launch(args, env, { prelude, cwd } = {}) {
  const command = [process.execPath, MAIN, ...args];
  const [file, ...rest] = prelude ? ['sh', '-c', `${prelude}; exec "$@"`, 'sh', ...command] : command;
  const child = spawn(file, rest, { cwd, env: { PATH: process.env.PATH, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  children.add(child);
  const exited = once(child, 'close').then(([code]) => {
    children.delete(child);
    return { code, ...output };
  });
  return { child, output, exited };
}

export const runCommand = (args, env = {}, options = {}) => launch(args, env, options).exited;

/** Starts the app as its own process on a free loopback port, with an empty library unless `env` says otherwise. */
export async function startServer(env = {}, options = {}) {
  const dataDir = env.DATA_DIR ?? tempFolder();
  const patient = { REQUEST_TIMEOUT: '5m', SHUTDOWN_TIMEOUT: '5m' };
  const defaults = { PORT: '0', SAMPLES: 'off', DATA_DIR: dataDir, ...patient };
  const { child, output, exited } = launch([], { ...defaults, ...env }, options);
  const port = await waitUntil(() => {
    if (!children.has(child)) throw new Error(`The server did not start:\n${output.stderr}`);
    return /http:\/\/\S+?:(\d+)\//.exec(output.stdout)?.[1];
  });
  const url = `http://127.0.0.1:${port}`;

  /** A request whose body the caller writes. The path goes out exactly as given. */
  const open = (method, path, headers = {}, signal = undefined) => {
    const request = httpRequest({ host: '127.0.0.1', port, method, path, headers, signal });
    const response = once(request, 'response').then(async ([message]) => {
      const body = await buffer(message);
      return { status: message.statusCode, headers: message.headers, body, json: () => JSON.parse(body) };
    });
    request.on('error', () => {});
    return { request, response };
  };
  const send = (method, path, body, headers, signal) => {
    const { request, response } = open(method, path, headers, signal);
    request.end(body);
    return response;
  };
  const get = (path, headers, signal) => send('GET', path, undefined, headers, signal);

  return {
    url,
    dataDir,
    pid: child.pid,
    output,
    open,
    send,
    get,
    /** Stores an original, and fails the test if it is refused. */
    async put(id, bytes, headers) {
      const response = await send('PUT', `/image/${id}`, bytes, headers);
      if (response.status > 201) throw new Error(`PUT ${id}: ${response.status} ${response.body}`);
      return response;
    },
    /** The sum of the series whose name and labels start with `prefix`. */
    async metric(prefix) {
      const lines = String((await get('/metrics')).body).split('\n');
      return lines
        .filter((line) => line.startsWith(prefix))
        .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    },
    /** The first event of the activity stream. */
    async activity() {
      let received = '';
      for await (const chunk of (await fetch(`${url}/activity`)).body) {
        received += Buffer.from(chunk);
        const event = /^data: ?(.*)\n/m.exec(received);
        if (event) return JSON.parse(event[1]);
      }
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}
