import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import { report } from '../harness/report';
import { seededRandom } from '../harness/statistics';
import { type Photos, startApp } from './app';
import { encodeHeic } from './phone';

const MEGABYTE = 2 ** 20;
const WORK_MEMORY = Number(process.env.BUDGET_MB ?? 512);
const CACHES = 64 + 128;
const BASE = 300;
const DURATION = 45_000;
const CLIENTS = 12;
const MAX_IDLE_READERS = 100;
const FORMATS = ['jpeg', 'png', 'webp', 'avif', 'gif'];

/** Kinds of file that a decoder has to hold whole, and one near the limit of an upload. */
async function heavyOriginals({ bytes, files }: Photos): Promise<Buffer[]> {
  const enlarged = (width: number): Sharp => sharp(bytes).resize(width);
  const heic = encodeHeic(await enlarged(4200).jpeg().toBuffer(), join(files, 'heavy'));
  const others = await Promise.all([
    enlarged(8000).jpeg({ progressive: true }).toBuffer(),
    enlarged(6000).withMetadata({ orientation: 6 }).jpeg().toBuffer(),
    enlarged(4000).png({ progressive: true, compressionLevel: 1 }).toBuffer(),
    enlarged(4800).tiff({ compression: 'none' }).toBuffer(),
    enlarged(4000).webp({ effort: 0 }).toBuffer(),
    enlarged(3000).avif({ effort: 0 }).toBuffer(),
  ]);
  return [bytes, ...others, ...(heic ? [heic] : [])];
}

/** Linux keeps the peak, so no spike can fall between two readings. */
const peakOf = (pid: number): number =>
  Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;

/** The kernel then refuses an allocation past the limit. It counts all writable memory, resident or not. */
function cap(pid: number, megabytes: number): void {
  execFileSync('prlimit', [`--pid=${pid}`, `--data=${megabytes * MEGABYTE}`]);
  console.log(`The kernel limits the server's data to ${megabytes} MB`);
}

/** The status, or the code of a failure. */
async function outcomeOf(response: Response): Promise<string> {
  const body = Buffer.from(await response.arrayBuffer());
  return response.ok ? String(response.status) : JSON.parse(String(body)).code;
}

/** Heavy uploads, outputs of every size and format, and clients that leave early or never read, all at once. */
export async function memoryBudget(photos: Photos): Promise<void> {
  if (process.platform !== 'linux') return console.log('The peak of resident memory is measured on Linux only');
  const originals = await heavyOriginals(photos);
  const server = await startApp(photos, { WORK_MEMORY: String(WORK_MEMORY * MEGABYTE), SHUTDOWN_TIMEOUT: '1s' });
  const random = seededRandom(1);
  const pick = (count: number): number => Math.floor(random() * count);
  const statuses: Record<string, number> = {};
  const idleReaders: Socket[] = [];

  const send = async (path: string, init: RequestInit): Promise<void> => {
    const status = await fetch(`http://127.0.0.1:${server.port}${path}`, init)
      .then(outcomeOf)
      .catch((error: Error) => (error.name === 'TimeoutError' ? 'left' : 'lost'));
    statuses[status] = (statuses[status] ?? 0) + 1;
  };
  const put = (at: number, id: string): Promise<void> => send(`/image/${id}`, { method: 'PUT', body: originals[at] });
  const act = async (): Promise<void> => {
    const [roll, side, at] = [random(), Math.round(2 ** (7 + 6 * random())), pick(originals.length)];
    const path = `/image/${side}/${side}/heavy-${at}?format=${FORMATS[pick(FORMATS.length)]}`;
    if (roll < 0.25) return put(at, `upload-${pick(8)}`);
    if (roll < 0.9 || idleReaders.length >= MAX_IDLE_READERS)
      return send(path, { signal: AbortSignal.timeout(roll < 0.4 ? 1000 : 20_000) });
    const socket = connect(server.port, '127.0.0.1').on('error', () => {});
    socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    idleReaders.push(socket);
  };

  try {
    if (process.env.CAP === 'on') cap(server.pid, WORK_MEMORY + CACHES + BASE);
    await Promise.all(originals.map((_bytes, at) => put(at, `heavy-${at}`)));
    const end = Date.now() + DURATION;
    const client = async (): Promise<void> => {
      while (Date.now() < end) await act();
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    console.log(`Answers by status: ${JSON.stringify(statuses)}`);
    report('heavy mix: images served', statuses[200] ?? 0, { atLeast: 1 });
    report('heavy mix: failed decodes and lost connections', (statuses.UNDECODABLE_IMAGE ?? 0) + (statuses.lost ?? 0), {
      atMost: 0,
    });
    report(`heavy mix: peak resident MB with WORK_MEMORY=${WORK_MEMORY}MB`, peakOf(server.pid), {
      atMost: WORK_MEMORY + CACHES + BASE,
    });
  } finally {
    for (const socket of idleReaders) socket.destroy();
    await server.stop();
  }
}
