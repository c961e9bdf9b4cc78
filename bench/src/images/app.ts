import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { linkSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MAIN = join(__dirname, '../../../examples/image-server/dist/main.js');
const MAX_LIFE = 5 * 60_000;

export interface Server {
  readonly port: number;
  stop(): Promise<void>;
}

export interface App extends Server {
  readonly pid: number;
}

/** Copies of one photo, named `0.jpg`, `1.jpg` and so on: as plain files for the peers, and imported for the app. */
export class Photos {
  readonly #root = mkdtempSync(join(tmpdir(), 'deferral-bench-'));
  readonly files = join(this.#root, 'files');
  readonly dataDir = join(this.#root, 'data');

  constructor(
    readonly bytes: Buffer,
    readonly count: number,
  ) {
    mkdirSync(this.files);
    writeFileSync(join(this.files, '0.jpg'), bytes);
    for (let id = 1; id < this.count; id++) linkSync(join(this.files, '0.jpg'), join(this.files, `${id}.jpg`));
    execFileSync(process.execPath, [MAIN, 'import', this.files], {
      env: { DATA_DIR: this.dataDir, DISK_CACHE_SIZE: '0' },
      timeout: MAX_LIFE,
    });
  }

  remove(): void {
    rmSync(this.#root, { recursive: true, force: true });
  }
}

/** The image app as users run it, with empty caches. */
export function startApp(library: { dataDir: string }, settings: Record<string, string> = {}): Promise<App> {
  rmSync(join(library.dataDir, 'cache'), { recursive: true, force: true });
  return restartApp(library, settings);
}

/** The same, with the disk cache that the last run left. */
export async function restartApp({ dataDir }: { dataDir: string }, settings: Record<string, string>): Promise<App> {
  const env = { DATA_DIR: dataDir, PORT: '0', LOG_LEVEL: 'warn', ...settings };
  const child = spawn(process.execPath, [MAIN], { env, stdio: ['ignore', 'pipe', 'inherit'], timeout: MAX_LIFE });
  const exited = once(child, 'exit');
  const failed = exited.then(() => Promise.reject(new Error('The image app did not start')));
  const [greeting] = await Promise.race([once(child.stdout, 'data'), failed]);
  return {
    pid: child.pid as number,
    port: Number(/:(\d+)\//.exec(String(greeting))?.[1]),
    async stop(): Promise<void> {
      child.kill();
      await exited;
    },
  };
}

export async function using<T>(starting: Promise<Server>, measure: (port: number) => Promise<T>): Promise<T> {
  const server = await starting;
  return measure(server.port).finally(() => server.stop());
}

export async function download(port: number, path: string): Promise<{ bytes: Buffer; headers: Headers }> {
  const response = await fetch(`http://127.0.0.1:${port}${path}`);
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return { bytes: Buffer.from(await response.arrayBuffer()), headers: response.headers };
}

export async function upload(port: number, id: string, body: Buffer): Promise<void> {
  const response = await fetch(`http://127.0.0.1:${port}/image/${id}`, { method: 'PUT', body });
  const answer = await response.text();
  if (response.status !== 201) throw new Error(`The upload of ${id} got ${response.status}: ${answer}`);
}

export async function metric(port: number, series: string): Promise<number> {
  const lines = String((await download(port, '/metrics')).bytes).split('\n');
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
}

export const responsesFrom = (port: number, source: string): Promise<number> =>
  metric(port, `images_responses_total{source="${source}"}`);
