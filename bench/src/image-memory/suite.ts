import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { format, report } from '../harness/report';
import { download, metric, startApp, upload } from '../images/app';
import { originals } from './originals';

const MEGABYTE = 2 ** 20;
const POLL_INTERVAL = 20;
const SETTINGS = {
  SAMPLES: 'off',
  MEMORY_CACHE_SIZE: '0',
  DISK_CACHE_SIZE: '0',
  DECODED_CACHE_SIZE: '0',
  MAX_UPLOAD_SIZE: '100MB',
  WORK_MEMORY: '4GB',
  REQUEST_TIMEOUT: '4m',
};
/** Outputs that strain an encoder or a canvas. Every original is also made into a JPEG of 2,000 px. */
const OUTPUTS: Record<string, string[]> = {
  jpeg: [
    '3000/0?format=avif&quality=90',
    '3900/0?format=webp&quality=100',
    '3900/0?format=gif',
    '8000/8000?format=png',
  ],
  'jpeg-turned': ['2900/0?format=jpeg', '2900/100?gravity=attention'],
  png: ['3000/0?format=avif&quality=90', '3900/0?format=webp&quality=100', '3900/3900?fit=contain&background=f008'],
  'png-palette': ['3900/0?format=png'],
  'png-palette-small': ['600/0?format=png'],
  'webp-animated': ['1200/0?format=webp', '800/800?format=gif&fit=contain'],
  'svg-layers': ['4000/0?format=jpeg'],
};

const statusOf = (pid: number, field: string): number =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1024;

/** Runs one job on a new server, and sets the growth of its resident memory beside what it reserved for the job. */
async function measure(name: string, dataDir: string, job: (port: number) => Promise<unknown>): Promise<void> {
  const { pid, port, stop } = await startApp({ dataDir }, SETTINGS);
  try {
    const reservedNow = (): Promise<number> => metric(port, 'images_work_memory_bytes');
    await reservedNow();
    // Resets the peak that Linux keeps.
    writeFileSync(`/proc/${pid}/clear_refs`, '5');
    const before = statusOf(pid, 'VmRSS');
    const done = job(port).then(() => true);
    let reserved = 0;
    while (!(await Promise.race([done, sleep(POLL_INTERVAL)]))) reserved = Math.max(reserved, await reservedNow());
    const taken = statusOf(pid, 'VmHWM') - before;
    report(`${name}: ${format(taken / MEGABYTE)} MB ÷ estimate`, taken / reserved, { atMost: 1 });
  } finally {
    await stop();
  }
}

/** Checks the image server's estimates of memory. `ORIGINALS=heic,bmp` takes only those. */
export async function run(): Promise<void> {
  if (process.platform !== 'linux') return console.log('The peak of resident memory is measured on Linux only');
  const scratch = mkdtempSync(join(tmpdir(), 'deferral-bench-'));
  const dataDir = join(scratch, 'data');
  try {
    for (const [id, make] of Object.entries(await originals(scratch))) {
      if (process.env.ORIGINALS && !process.env.ORIGINALS.split(',').includes(id)) continue;
      const bytes = await make();
      if (!bytes) continue;
      await measure(`${id} upload`, dataDir, (port) => upload(port, id, bytes));
      for (const output of ['2000/0?format=jpeg', ...(OUTPUTS[id] ?? [])]) {
        await measure(`${id} ${output}`, dataDir, (port) => download(port, `/image/${output.replace('?', `/${id}?`)}`));
      }
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
