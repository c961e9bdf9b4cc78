import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { EventSource } from 'eventsource';
import { eventually } from '#test/http';

// Starting the recipes takes seconds on a busy machine.
jest.setTimeout(120_000);

const children = [];
const sources = [];
afterEach(() => {
  for (const source of sources.splice(0)) source.close();
});
afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
});

/** Runs a built script, with none of this process's environment. */
export function startScript(script, env = {}) {
  const child = spawn(process.execPath, [join(__dirname, '../dist', script)], { env });
  children.push(child);
  const log = [];
  const errors = child.stderr.toArray();
  createInterface(child.stdout).on('line', (line) => log.push(JSON.parse(line)));
  const logged = (message) => log.filter(({ msg }) => msg === message);
  const exited = once(child, 'close').then(async ([code]) => ({ code, stderr: (await errors).join('') }));
  return {
    pid: child.pid,
    logged,
    exited,
    problems: () => log.filter(({ level }) => level >= 40),
    waitFor: (message) =>
      eventually(() => {
        expect(log.map(({ msg }) => msg)).toContain(message);
        return logged(message)[0];
      }, 60_000),
    stop() {
      child.kill('SIGTERM');
      return exited;
    },
  };
}

export async function startRecipes(env = {}) {
  const node = startScript('main.js', { PORT: '0', ...env });
  const { host, port } = await node.waitFor('Listening');
  const url = `http://${host}:${port}`;
  const request = async (path, init = {}) => {
    const start = performance.now();
    const response = await fetch(url + path, init);
    const body = await (response.headers.get('content-type')?.includes('json') ? response.json() : response.text());
    return { status: response.status, headers: response.headers, body, elapsed: performance.now() - start };
  };
  const post = (path, json) =>
    request(path, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(json),
    });
  /** The readings received so far, each with its id. */
  const follow = (lastEventId = undefined) => {
    const extra = lastEventId ? { 'last-event-id': lastEventId } : {};
    const source = new EventSource(`${url}/events`, {
      fetch: (target, init) => fetch(target, { ...init, headers: { ...extra, ...init.headers } }),
    });
    const readings = [];
    source.onmessage = ({ data, lastEventId: id }) => readings.push({ id, ...JSON.parse(data) });
    sources.push(source);
    return readings;
  };
  return { ...node, url, host, port, request, post, follow };
}
